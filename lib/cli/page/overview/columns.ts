// The columns of the table of all functions, after the function's name.

import type { SizedFunction } from '../../../core/model/app';
import type { FunctionAdvice } from '../../../core/advice';
import { describeAdvice } from '../../../core/advice/describe';
import type { FunctionSummary } from '../../../core/answers/overview';
import { pathWithin } from '../../../core/answers/profile';
import { describeTimeout, describeTimes, rateAt } from '../../../core/answers/summary';
import { soleRatePerSecond } from '../../../core/sizing/concurrency';
import { isSized } from '../../../core/sizing/function-types';
import { groupBy } from '../../../core/util/collections';
import { formatNumber, formatRate } from '../../../core/util/format';
import { sum } from '../../../core/util/numbers';
import { type Child, element, renderPath, withDetail } from '../dom';
import { type FindingStatus, renderCounts, statusOf } from '../findings';

export interface Column {
  readonly title: string;
  /** The title on a narrow screen, where each cell has a label of its own. */
  readonly shortTitle?: string;
  /** A `number` is aligned right. On a narrow screen, a `wide` cell gets a line of its own. */
  readonly layout?: 'number' | 'wide';
  /** The first click on the header sorts in descending order. */
  readonly isHighestFirst?: boolean;
  /** A sentence under the table, for a title that does not explain itself. */
  readonly note?: string;
  /** A row without a value comes last, in either direction. A column in which no row has a value is left out. */
  sortKey(summary: FunctionSummary): number | string | undefined;
  renderCell(summary: FunctionSummary): Child[];
}

/** For sorting by findings: one error outweighs any likely number of warnings. */
const SORT_WEIGHTS: Record<FindingStatus, number> = { error: 1e8, warning: 1e4, acknowledged: 1 };

export function defineColumns(adviceByPath: ReadonlyMap<string, FunctionAdvice>): Column[] {
  return [
    {
      title: 'Triggers',
      layout: 'wide',
      sortKey: ({ profile }) => profile.triggers[0]?.title,
      renderCell: renderTriggersCell,
    },
    {
      title: 'Peak',
      layout: 'number',
      isHighestFirst: true,
      note: 'Peaks are concurrent executions.',
      sortKey: ({ fn }) => (isSized(fn) ? fn.plan.peakConcurrency : undefined),
      renderCell: ({ fn }) =>
        isSized(fn) ? withDetail(formatNumber(fn.plan.peakConcurrency), formatStatedRate(fn)) : renderMuted('no load'),
    },
    {
      title: 'Observed peak',
      layout: 'number',
      isHighestFirst: true,
      sortKey: ({ fn }) => fn.observed?.maxConcurrency,
      renderCell: renderObservedCell,
    },
    {
      title: 'Most at once',
      layout: 'number',
      isHighestFirst: true,
      sortKey: ({ profile }) => profile.most.executions,
      renderCell: ({ profile: { most } }) =>
        most.executions === undefined ? renderMuted(most.label) : withDetail(formatNumber(most.executions), most.label),
    },
    {
      title: 'Timeout',
      layout: 'number',
      isHighestFirst: true,
      sortKey: ({ fn }) => fn.timeoutSeconds,
      renderCell: ({ fn }) =>
        fn.timeoutSeconds === undefined ? renderMuted(describeTimeout(fn)) : [describeTimeout(fn)],
    },
    {
      title: 'Times the peak, as deployed',
      shortTitle: 'As deployed',
      layout: 'number',
      sortKey: ({ asDeployed }) => asDeployed?.factor,
      renderCell: renderDeployedCell,
    },
    {
      title: 'First limit',
      note: 'The first limit is what a higher stated load reaches first. Unless it only warns, its rule gives an error.',
      sortKey: ({ fn, firstLimit }) => (isSized(fn) ? firstLimit?.factor : undefined),
      renderCell: renderFirstLimitCell,
    },
    {
      title: 'Databases and services',
      layout: 'wide',
      sortKey: ({ profile }) => profile.downstreams[0],
      renderCell({ profile: { stack, downstreams } }) {
        const [first, ...others] = downstreams;
        return first ? withDetail(pathWithin(stack, first), others.length > 0 && `and ${others.length} more`) : [];
      },
    },
    defineAdviceColumn(adviceByPath),
    {
      title: 'Findings',
      layout: 'wide',
      isHighestFirst: true,
      sortKey: ({ findings }) => sum(findings, (finding) => SORT_WEIGHTS[statusOf(finding)]) || undefined,
      renderCell: renderFindingsCell,
    },
  ];
}

function renderMuted(text: string): Child[] {
  return [element('span', { class: 'quiet' }, text)];
}

function formatStatedRate({ demand }: SizedFunction): string | undefined {
  const perSecond = soleRatePerSecond(demand.loads);
  return perSecond ? formatRate(perSecond) : undefined;
}

function nameFirstOf([first, ...others]: readonly string[]): string {
  return others.length > 0 ? `${first} and ${formatNumber(others.length)} more` : first;
}

function renderTriggersCell({ fn, profile: { stack, triggers } }: FunctionSummary): Child[] {
  if (triggers.length === 0) return renderMuted('none known');
  const parent = fn.path.slice(0, fn.path.lastIndexOf('/'));
  const names = triggers.map(({ title, name, detail }) => {
    const nearName = pathWithin(parent, name);
    // A queue whose id is "Queue" is told from others only by its scope.
    return detail ?? pathWithin(stack, nearName === title ? name : nearName);
  });
  const titles = [...groupBy(triggers, ({ title }) => title)].map(([title, { length }]) =>
    length > 1 ? `${title}\u00a0×\u00a0${formatNumber(length)}` : title,
  );
  const firstNames = nameFirstOf(names);
  return [
    titles.join(', '),
    ' ',
    element('small', { class: 'clipped', title: firstNames }, element('span', {}, firstNames)),
  ];
}

function renderTimes(factor: number): HTMLElement {
  return element('strong', { class: factor < 1 ? 'status error' : '' }, describeTimes(factor));
}

function renderDeployedCell({ deployedFn: fn, asDeployed }: FunctionSummary): Child[] {
  if (!asDeployed) return isSized(fn) ? renderMuted('no rate stated') : [];
  return withDetail(renderTimes(asDeployed.factor), isSized(fn) ? rateAt(fn, asDeployed) : 'observed peak');
}

function renderFirstLimitCell({ fn, firstLimit }: FunctionSummary): Child[] {
  if (!firstLimit || !isSized(fn)) return [];
  const { factor, label, isMemoryFormula, onlyWarns } = firstLimit;
  const detail = [rateAt(fn, firstLimit), isMemoryFormula && 'memory formula only', onlyWarns && 'only warns']
    .filter(Boolean)
    .join(', ');
  return [renderTimes(factor), ' ', ...withDetail(label, detail)];
}

/** Sorts the functions that need an edit first. */
function defineAdviceColumn(adviceByPath: ReadonlyMap<string, FunctionAdvice>): Column {
  return {
    title: 'Advice',
    sortKey({ fn }) {
      const advice = adviceByPath.get(fn.path);
      return advice && `${advice.edit ? 0 : 1} ${describeAdvice(advice)}`;
    },
    renderCell({ fn }) {
      const advice = adviceByPath.get(fn.path);
      return advice ? withDetail(describeAdvice(advice), advice.edit && 'needs an edit') : [];
    },
  };
}

function renderObservedCell({ fn: { observed }, cap, observedFactor = Infinity }: FunctionSummary): Child[] {
  if (!observed) return [];
  const { maxConcurrency, throttles } = observed;
  const isOver = observedFactor < 1;
  const problem = isOver ? `over the ${cap?.kind}` : throttles > 0 && `${formatNumber(throttles)} throttled`;
  const detail = problem && element('span', { class: `status ${isOver ? 'error' : 'warning'}` }, problem);
  return withDetail(formatNumber(maxConcurrency), detail);
}

function renderFindingsCell({ fn, findings }: FunctionSummary): Child[] {
  if (findings.length === 0) return isSized(fn) || fn.checked ? [] : renderMuted('not checked');
  const [first, ...others] = new Set(findings.map(({ rule }) => rule));
  const rules = element('span', {}, renderPath(first), others.length > 0 && ` and\u00a0${others.length}\u00a0more`);
  return withDetail(renderCounts(findings), rules);
}
