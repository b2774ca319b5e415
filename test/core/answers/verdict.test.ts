import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Report } from '../../../lib/core/formats/report';
import { profileFunction } from '../../../lib/core/answers/profile';
import { describeCoverage, verdictOf } from '../../../lib/core/answers/verdict';
import type { Finding } from '../../../lib/core/rules';
import { AppIndex } from '../../../lib/core/sizing/app-index';

const V1: Report = JSON.parse(readFileSync(join(__dirname, '../../fixtures/report-v1.json'), 'utf8'));
const [withLoad] = V1.functions;
const [outside] = V1.otherFunctions;
const checked = { ...outside, checked: true };
const helper = { ...outside, isHelper: true };

const warning: Finding = { rule: 'single-az', severity: 'warning', paths: [], message: '', fix: '' };
const error: Finding = { ...warning, severity: 'error' };

test.each([
  ['It fits.', [withLoad], [helper], []],
  ['It fits where a load is stated, with 1 warning.', [withLoad], [checked], [warning]],
  ['It passes, with 1 acknowledged finding.', [withLoad], [], [{ ...error, acknowledged: 'known' }]],
  ['It passes, with 1 warning.', [withLoad], [], [{ ...warning, rule: 'schedule-overlap' }]],
  ['It does not fit: 1 error and 1 warning.', [withLoad], [checked], [error, warning]],
  ['No findings. No load was checked.', [], [checked], []],
  ['2 warnings. No load was checked.', [], [checked], [warning, warning]],
  ['It fails the checks: 1 error.', [], [checked], [error]],
  ['No function was checked.', [], [helper, outside], []],
])('the verdict claims only what was checked: %s', (verdict, functions, otherFunctions, findings) => {
  expect(verdictOf({ ...V1, functions, otherFunctions }, findings)).toBe(verdict);
});

test('the concurrency quota counts as not checked unless it is stated or observed', () => {
  const mentionsQuota = (change: object) =>
    describeCoverage({ ...V1, accounts: [{ ...V1.accounts[0], ...change }] }, [], []).notChecked.some((entry) =>
      entry.includes('quota'),
    );
  expect(mentionsQuota({})).toBe(true);
  expect(mentionsQuota({ statedQuotas: { concurrency: 1000 } })).toBe(false);
  expect(mentionsQuota({ observed: { at: '2026-03-02T10:00:00Z', quotas: ['concurrency'] } })).toBe(false);
});

describe('in a report of an earlier release', () => {
  const app = new AppIndex(V1);

  test("a function's stack is the part of its path that gives the stack's name", () => {
    const deployment = { stack: 'beta-Api', logicalIds: [] };
    expect(profileFunction(app, { ...outside, path: 'Pipeline/beta/Api/Nested/Fn', deployment }).stack).toBe(
      'Pipeline/beta/Api',
    );
    expect(profileFunction(app, { ...outside, path: 'Shop/Nested/Fn' }).stack).toBe('Shop');
  });

  test("a queue's maximum does not bound a function whose other callers were not stored", () => {
    const queue = {
      kind: 'queue',
      name: 'Jobs',
      enabled: true,
      maxConcurrency: 5,
      batchingWindowSeconds: 0,
      deadLetters: 'kept',
    } as const;
    const fn = { ...outside, reservedConcurrency: 50, sources: [queue] };
    expect(profileFunction(app, fn).most.executions).toBe(50);
    expect(profileFunction(app, { ...fn, callers: [{ kind: 'mapping', name: 'Mapping' }] }).most.executions).toBe(5);
  });
});
