// test/fixtures/assembly-0.3 is what release 0.3 wrote for a million requests an hour of 500 ms, at 1,024 MB in two /27s.
// Its manifest is cut to the one stack.

import { cpSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { runCheck } from '../../../lib/cli/commands/check';
import { checkApp, readInput } from '../../../lib/cli/inputs';
import { readOrCreateReport } from '../../../lib/cli/inputs/app-report';
import { ROOT, scratchDirectory } from '../../support/command';

const ASSEMBLY = join(ROOT, 'test/fixtures/assembly-0.3');
const REPORT = 'vpc-lambda-report.json';
const STORED = JSON.parse(readFileSync(join(ASSEMBLY, REPORT), 'utf8'));
const FIGURES = [{ path: 'Shop/Orders', reservedConcurrency: 162 }];

test('the page and check show the figures that release 0.3 stored', () => {
  expect(readOrCreateReport(ASSEMBLY)).toMatchObject({ functions: FIGURES, findings: STORED.findings });
  expect(checkApp(readInput([ASSEMBLY], {})).model.functions).toMatchObject(FIGURES);
  expect(runCheck([ASSEMBLY], { since: [join(ASSEMBLY, REPORT)] })).toMatchObject({
    fails: false,
    result: { changed: [] },
  });
});

test('an assembly whose report is from before 0.3 is shown as the report has it, and check says so', () => {
  const copy = scratchDirectory();
  cpSync(ASSEMBLY, copy, { recursive: true });
  writeFileSync(join(copy, REPORT), JSON.stringify({ ...STORED, treeFacts: undefined }));
  const { model, findings, notChecked } = checkApp(readInput([copy], {}));
  expect(model.functions).toMatchObject(FIGURES);
  expect(findings).toEqual(STORED.findings);
  expect(notChecked).toEqual([{ what: `The templates in ${copy}`, why: expect.stringContaining('before 0.3') }]);
});
