import { readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { node, ROOT } from '../../../support/command';
import { workerYaml, writeFiles } from '../../../support/template-files';

const MAIN = join(ROOT, 'dist/cli/main.js');

function check(content: string, ...flags: string[]) {
  const [file] = writeFiles({ 'app.yaml': content, 'before.yaml': workerYaml() });
  return node([MAIN, 'check', 'app.yaml', ...flags], dirname(file));
}

test.each<[string, string, string[], number, string]>([
  ['a template that fits', workerYaml({ timeout: '10' }), [], 0, 'Checked 1 function: 0 errors'],
  ['an error', workerYaml(), [], 1, 'error  queue-visibility  app.yaml:7\n'],
  ['an error in JSON', workerYaml(), ['--format', 'json'], 1, '"file": "app.yaml",\n      "line": 7'],
  ['an error that an earlier template had', workerYaml(), ['--since', 'before.yaml'], 0, '1 error (0 new)'],
])('%s has its exit code', (_, content, flags, status, printed) => {
  expect(check(content, ...flags)).toMatchObject({ status, stdout: expect.stringContaining(printed) });
});

test('without Python, it prints what it found beside SAM functions, says what to install, and exits 2', () => {
  const [file] = writeFiles({ 'app.yaml': `${workerYaml()}  Api: { Type: AWS::Serverless::Function }\n` });
  const { status, stdout, stderr } = node([MAIN, 'check', 'app.yaml'], dirname(file), { PATH: dirname(file) });
  expect(status).toBe(2);
  expect(stdout).toMatch(/error {2}queue-visibility.*1 SAM resource: Api \(app\.yaml:17\).*Checked 1 function/s);
  expect(stderr).toMatch(/1 SAM function could not be read.*pip install aws-sam-translator/);
});

test('a broken template gets one line on standard error, and exit code 2', () => {
  const stderr = expect.stringMatching(/^error: app\.yaml .*\(line 2: .*\n$/);
  expect(check('Resources:\n\tA: 1\n')).toEqual({ status: 2, stdout: '', stderr });
});

test('the command carries the licence of its YAML parser, and the construct library has no such parser', () => {
  expect(readFileSync(MAIN, 'utf8')).toContain(readFileSync(join(ROOT, 'node_modules/yaml/LICENSE'), 'utf8'));
  expect(readFileSync(join(ROOT, 'dist/index.js'), 'utf8')).not.toContain('yaml.org');
});
