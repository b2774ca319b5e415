import { readFileSync, writeFileSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { cfnLint, OF_EVERY_FUNCTION } from '../cfn-lint/cfn-lint';
import { cli, ROOT, scratchDirectory } from '../support/command';
import { prepare, run } from '../support/tools';
import { MANIFEST, newApp, synth, testScenarios } from './scenarios';

const venv = scratchDirectory();
const app = newApp('test/languages/python');
const example = newApp('examples/python');

beforeAll(() => {
  prepare(venv, 'python3', '-m', 'venv', '.');
  process.env.PATH = join(venv, 'bin') + delimiter + process.env.PATH;
  const wheel = join(ROOT, `targets/python/cdk_vpc_lambda-${MANIFEST.version}-py3-none-any.whl`);
  // Java and Go run on the oldest CDK. This runs on the newest that the locked cdk CLI is known to read.
  const cdk = `aws-cdk-lib<=${MANIFEST.devDependencies['aws-cdk-lib']}`;
  prepare(example, 'pip', 'install', '--no-compile', '-r', 'requirements.txt', cdk, wheel);
});

testScenarios('python', app, 'app.py', 'python3 app.py');

describe('examples/python', () => {
  test('is clean, and its report opens with the command of the wheel', () => {
    const { status, reserved, findings } = synth(example, 'PythonOrders');
    expect([status, reserved('Orders'), findings]).toEqual([0, 287, []]);
    const linted = cfnLint(join(example, 'cdk.out/PythonOrders.template.json'));
    expect(linted.filter(({ text }) => !OF_EVERY_FUNCTION.test(text))).toEqual([]);

    expect(run(example, 'cdk-vpc-lambda', 'report')).toMatchObject({
      status: 0,
      stdout: expect.stringContaining('Wrote capacity.html. It fits'),
    });
    expect(run(example, 'cdk-vpc-lambda', 'check').stdout).toContain('0 errors');
    const page = readFileSync(join(example, 'capacity.html'), 'utf8');
    expect(page).toContain('PythonOrders/Worker');
    expect(page).toContain(readFileSync(join(ROOT, 'dist/cli/page.js'), 'utf8'));
  });

  test('fails with the subnets that its README suggests', () => {
    const file = join(example, 'shop/orders_stack.py');
    writeFileSync(file, readFileSync(file, 'utf8').replace('cidr_mask=24', 'cidr_mask=28'));
    expect(synth(example, 'PythonOrders')).toMatchObject({ status: 1, findings: [{ rule: 'subnet-capacity' }] });
  });
});

describe("the wheel's command answers as the npm package's does", () => {
  const plan = ['plan', '--rate', '1,000,000/hour', '--duration', '500ms'];

  test.each<[string, string[], number, string]>([
    ['--version', ['--version'], 0, MANIFEST.version],
    ['a plan that fits', [...plan, '--json'], 0, '"reservedConcurrency": 287'],
    [
      'a plan that does not',
      [...plan, '--memory', '2GB', '--subnet', '10.0.0.0/27,10.0.0.32/27'],
      1,
      'is sized for 93',
    ],
    ['observe before any synth', ['observe', join(app, 'nothing')], 2, 'Run cdk synth first'],
    ['check on a file that is no template', ['check', join(ROOT, 'package.json')], 2, 'package.json'],
    ['bad input', ['report', join(app, 'no such $assembly')], 2, 'no such $assembly'],
  ])('to %s', (_, args, status, words) => {
    const result = run(app, 'cdk-vpc-lambda', ...args);
    const { stdout, stderr } = cli(...args);
    expect(result).toEqual({ status, stdout, output: stdout + stderr });
    expect(result.output).toContain(words);
  });
});

test("the wheel's command says so when Node is missing", () => {
  expect(run(app, 'env', `PATH=${join(venv, 'bin')}`, 'cdk-vpc-lambda', '--version')).toMatchObject({
    status: 2,
    output: expect.stringMatching(/^error: cdk-vpc-lambda needs Node 20 or later, .*\n$/),
  });
});
