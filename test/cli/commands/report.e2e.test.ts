import { existsSync, mkdtempSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { cli, scratchDirectory } from '../../support/command';

const scratch = scratchDirectory();

/** Written by the first release. It stays as it is: every release must open it. */
const V1 = readFileSync(join(__dirname, '../../fixtures/report-v1.json'), 'utf8');

function report(content: string | Buffer | undefined) {
  const assembly = mkdtempSync(join(scratch, 'assembly-'));
  const page = join(assembly, 'pages/capacity.html');
  if (content !== undefined) writeFileSync(join(assembly, 'vpc-lambda-report.json'), content);
  return { ...cli('report', assembly, '--out', page), page };
}

test.each([
  ['as it was written', V1],
  ['with a byte-order mark and CRLF', `\ufeff${V1.replaceAll('\n', '\r\n')}`],
  ['in UTF-16', Buffer.from(`\ufeff${V1}`, 'utf16le')],
])('a version 1 report opens whole %s', (_, content) => {
  const { status, stdout, page } = report(content);
  expect([status, stdout]).toEqual([0, expect.stringContaining('It does not fit')]);
  const embedded = /id="report">(.*?)<\/script>/.exec(readFileSync(page, 'utf8'))![1];
  expect(JSON.parse(embedded)).toEqual(JSON.parse(V1));
});

const changed = (change: object) => JSON.stringify({ ...JSON.parse(V1), ...change });

test.each([
  ['missing', undefined, /does not exist. Run cdk synth/],
  ['empty', '', /is empty/],
  ['cut short', V1.slice(0, 500), /is truncated/],
  ['newer', changed({ version: 2 }), /format version 2, which is newer.*Upgrade/],
  ['something else', '[]', /not a capacity report/],
  ['without its functions', changed({ functions: undefined }), /no list "functions"/],
  ['without its subnets', changed({ subnets: [] }), /damaged: the subnet .* is used but not listed/],
  ['without a rate', V1.replace(/"perSecond": [\d.]+/, '"perSecond": "n/a"'), /loads.0.perSecond must be a number/],
  ['without a quota', V1.replace(/"concurrency": \d+/, '"concurrency": null'), /quotas.concurrency must be a number/],
  ['of an unknown load', V1.replace('"kind": "requests"', '"kind": "toString"'), /kind must be a kind of load/],
])('a report that is %s gets a message that names the cause', (_, content, message) => {
  const { status, stderr, page } = report(content);
  expect([status, stderr]).toEqual([2, expect.stringMatching(new RegExp(`vpc-lambda-report.json.*${message.source}`))]);
  expect(existsSync(page)).toBe(false);
});

test('a report opens if the rule that cannot run on it already failed at synth', () => {
  const failed = { rule: 'check-failed', severity: 'warning', paths: [], message: 'A rule failed.', fix: 'Report it.' };
  expect(report(changed({ subnets: [], findings: [failed] })).status).toBe(0);
});

test.each([{ at: 'yesterday' }, { dailyPeaks: undefined }, { dailyPeaks: [1, null] }, { throttles: '3' }])(
  'an observation with %j is refused by the name of its function',
  (damage) => {
    const [fn, ...others] = JSON.parse(V1).functions;
    const whole = {
      at: '2026-03-02T10:00:00Z',
      days: 1,
      maxConcurrency: 1,
      throttles: 0,
      peakPerMinute: 1,
      dailyPeaks: [1],
    };
    const reportWith = (observed: object) => report(changed({ functions: [{ ...fn, observed }, ...others] }));
    expect(reportWith(whole).status).toBe(0);
    const { status, stderr, page } = reportWith({ ...whole, ...damage });
    expect([status, stderr]).toEqual([2, expect.stringMatching(new RegExp(`damaged.*${fn.path}`))]);
    expect(existsSync(page)).toBe(false);
  },
);

test('a report without a load is not said to fit, and the output says what was and was not checked', () => {
  const otherFunctions = JSON.parse(V1).otherFunctions.map((fn: object) => ({ ...fn, checked: true, sources: [] }));
  const { stdout } = report(changed({ functions: [], otherFunctions, findings: [] }));
  expect(stdout).toMatch(/No load was checked.\n +Checked +The settings of 1 function.*\n +Not checked +The peak of 1/);
});

test('subnets of an unknown size are listed as not checked', () => {
  expect(report(V1).stdout).toMatch(/Not checked +\d+ subnets?: /);
});
