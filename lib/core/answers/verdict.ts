// The verdict on an app, and what the verdict covers. The command line and the page share both.

import { QUOTAS } from '../aws/quotas';
import type { AppModel } from '../model/app';
import type { AccountModel } from '../model/environment';
import { failsSynth, type Finding } from '../rules';
import { formatCount, formatList, formatNumber } from '../util/format';

/** `unproven` is an app without errors in which no function states a load. */
export type Outcome = 'error' | 'fits' | 'unproven';

/** What a verdict covers, and what it does not. Each entry is one or more whole sentences. */
export interface Coverage {
  readonly checked: readonly string[];
  readonly notChecked: readonly string[];
}

/** Under these warnings a function may not do all of its work, so its load is not said to fit. */
const RULES_OF_LOST_WORK = ['function-off', 'schedule-overlap'];

export function outcomeOf({ functions }: AppModel, findings: readonly Finding[]): Outcome {
  if (findings.some(failsSynth)) return 'error';
  return functions.length > 0 ? 'fits' : 'unproven';
}

/** Sums up findings in one sentence: "It fits, with 1 warning." Only a stated load is said to fit. */
export function verdictOf(model: AppModel, findings: readonly Finding[]): string {
  const open = findings.filter((finding) => finding.acknowledged === undefined);
  const errors = open.filter(failsSynth).length;
  const countOf = (count: number, noun: string): string[] => (count > 0 ? [formatCount(count, noun)] : []);
  const counts = formatList([
    ...countOf(errors, 'error'),
    ...countOf(open.length - errors, 'warning'),
    ...countOf(findings.length - open.length, 'acknowledged finding'),
  ]);
  if (model.functions.length === 0) {
    if (errors > 0) return `It fails the checks: ${counts}.`;
    const checksSettings = counts || model.otherFunctions.some(({ checked }) => checked);
    return checksSettings ? `${counts || 'No findings'}. No load was checked.` : 'No function was checked.';
  }
  if (errors > 0) return `It does not fit: ${counts}.`;
  const passes = findings.some(({ severity, rule }) => severity === 'error' || RULES_OF_LOST_WORK.includes(rule))
    ? 'It passes'
    : 'It fits';
  const isPartial = model.webFunctions || model.otherFunctions.some(({ isHelper }) => !isHelper);
  return `${passes}${isPartial ? ' where a load is stated' : ''}${counts && `, with ${counts}`}.`;
}

/** @param gaps what the reader of the app could not see, in whole sentences */
export function describeCoverage(model: AppModel, findings: readonly Finding[], gaps: readonly string[]): Coverage {
  const { functions } = model;
  const withoutLoad = model.otherFunctions.filter(({ isHelper }) => !isHelper);
  const checked = [...functions, ...withoutLoad.filter((fn) => fn.checked)];
  const outside = withoutLoad.filter((fn) => !fn.checked && !fn.isAlternative);
  const observed = checked.filter((fn) => fn.observed);
  const withDefaultQuota = model.accounts.filter(assumesDefaultQuota).map(({ id }) => id);
  const sentenceFor = (some: readonly unknown[], describe: (count: string) => string): string[] =>
    some.length > 0 ? [describe(formatCount(some.length, 'function'))] : [];
  return {
    checked: [
      ...sentenceFor(functions, (count) => `The stated peak of ${count}, against quotas, subnets and downstreams.`),
      ...sentenceFor(checked, (count) => `The settings of ${count}: reservations, triggers, timeouts and networks.`),
      ...sentenceFor(observed, (count) => `The observed traffic of ${count}.`),
    ],
    notChecked: [
      ...sentenceFor(
        withoutLoad,
        (count) => `The peak of ${count} without a load. The observe command prints loads from real traffic.`,
      ),
      ...sentenceFor(outside, (count) => `The settings of ${count} under no CapacityChecks.`),
      ...(withDefaultQuota.length > 0
        ? [
            `The real concurrency quota of ${withDefaultQuota.length > 1 ? `${formatNumber(withDefaultQuota.length)} environments` : withDefaultQuota[0]}. ` +
              `AWS's default of ${formatNumber(QUOTAS.concurrency.default)} is assumed.`,
          ]
        : []),
      ...(findings.some(({ rule }) => rule === 'check-failed') ? ['What the check-failed findings name.'] : []),
      ...gaps,
    ],
  };
}

export function assumesDefaultQuota({ quotas, statedQuotas, observed }: AccountModel): boolean {
  const isKnown = statedQuotas?.concurrency !== undefined || observed?.quotas.includes('concurrency');
  return !isKnown && quotas.concurrency === QUOTAS.concurrency.default;
}
