import { deploymentOf } from '../support/simulators/deployment';
import { nestedApp } from '../support/nested-app';
import { cfnLint } from './cfn-lint';

test.each([
  [true, 10],
  [false, 3],
])('alarms with tags, conditions and mappings add no error or warning (nested: %s)', (nested, templates) => {
  const [before, after] = [false, true].map((hasAlarms) =>
    deploymentOf(nestedApp(hasAlarms, {}, nested)).templates.map(({ path }) => path),
  );
  const findings = cfnLint(...before, ...after);
  const foundIn = (paths: string[]) =>
    findings.filter(({ template }) => paths.includes(template)).map(({ text }) => text);
  expect([before.length, after.length, foundIn(before).length > 0]).toEqual([3, templates, true]);
  expect(foundIn(after).filter((finding) => !foundIn(before).includes(finding))).toEqual([]);
  expect(foundIn(after).filter((finding) => /^(E|W1001)/.test(finding))).toEqual([]);
});
