import type { SizedFunction } from '../../../core/model/app';
import type { Limit } from '../../../core/limits/limit';
import { type FunctionSummary, isMeantToBeOff, tightestFirst } from '../../../core/answers/overview';
import { describeLimit, describeReservation, describeTimes, rateAt } from '../../../core/answers/summary';
import { failsSynth } from '../../../core/rules';
import { isSized } from '../../../core/sizing/function-types';
import { isAsynchronous, isSynchronous } from '../../../core/sizing/load-kinds';
import { formatCount, formatNumber } from '../../../core/util/format';
import { element } from '../dom';
import type { FunctionColours } from '../function-colours';

/** One of the tiles at the top of the page. */
interface Headline {
  readonly title: string;
  readonly path: string;
  /** The multiple of the function's peak at which the limit is reached. Under 1, the limit is already exceeded. */
  readonly factor: number;
  /** The load at the limit, which is shown in large type. */
  readonly load: string;
  /** The small text after `load`. */
  readonly loadSuffix: string;
  /** The rest of a sentence that starts with the function's name. */
  readonly detail: string;
}

/** The tiles that say which function of the app breaks first, and at what load. */
export function renderHeadlines(summaries: readonly FunctionSummary[], colours: FunctionColours): Node[] {
  const active = summaries.filter((summary) => !isMeantToBeOff(summary)).sort(tightestFirst);
  const findTightest = (buildHeadline: (summary: FunctionSummary) => Headline | undefined): Headline[] =>
    pickTightest(active.flatMap((summary) => buildHeadline(summary) ?? []));
  const headlines = [
    ...findTightest((summary) => buildLimitHeadline(summary, 'asDeployed', 'Breaks first, as deployed')),
    ...findTightest((summary) => buildLimitHeadline(summary, 'firstLimit', 'First limit, if a higher load is stated')),
    ...findTightest(buildObservedHeadline),
  ].sort((a, b) => a.factor - b.factor);
  const isUnique = ({ path, factor }: Headline, i: number): boolean =>
    headlines.findIndex((other) => other.path === path && other.factor === factor) === i;
  return [
    ...(headlines.some(({ factor }) => factor < 1) ? [] : renderFailureTile(active, colours)),
    ...headlines.filter(isUnique).map((headline) => renderTile(headline, colours)),
  ];
}

/** The headline with the lowest factor, if any. It counts its ties, which are common because headrooms are equal. */
function pickTightest(headlines: readonly Headline[]): Headline[] {
  const lowestFactor = describeTimes(headlines.reduce((low, { factor }) => Math.min(low, factor), Number.MAX_VALUE));
  const [first, ...tied] = headlines.filter(({ factor }) => describeTimes(factor) === lowestFactor);
  if (!first) return [];
  const others = `${formatCount(tied.length, 'other function')} ${tied.length > 1 ? 'have' : 'has'} no more room.`;
  return [tied.length > 0 ? { ...first, detail: `${first.detail} ${others}` } : first];
}

function buildLimitHeadline(
  summary: FunctionSummary,
  which: 'asDeployed' | 'firstLimit',
  title: string,
): Headline | undefined {
  const limit = summary[which];
  const fn = which === 'asDeployed' ? summary.deployedFn : summary.fn;
  if (!limit || !isSized(fn)) return undefined;
  const { factor } = limit;
  const [rate, times] = [rateAt(fn, limit), describeTimes(factor)];
  return {
    title: which === 'firstLimit' && factor < 1 ? 'First limit' : title,
    path: fn.path,
    factor,
    load: factor > 0 ? `At ${rate ?? times}` : 'At any rate',
    loadSuffix: factor === 0 ? '' : rate ? `${times} its peak` : 'its peak',
    detail: `${describeEffect(fn, limit, which === 'asDeployed')}.`,
  };
}

function describeEffect(fn: SizedFunction, limit: Limit, isAsDeployed: boolean): string {
  if (!isAsDeployed) return `reaches ${describeLimit(limit)}`;
  if (limit.kind !== 'reservation' && limit.kind !== 'unprovisioned') return `reaches ${limit.name}`;
  const throttles = limit.factor > 0 ? 'starts to throttle' : 'throttles';
  const { loads } = fn.demand;
  const fallsBehind = loads.every(isAsynchronous) ? 'falls behind' : 'is saturated';
  const effect = loads.some(isSynchronous) ? throttles : fallsBehind;
  const provisioned =
    limit.kind === 'unprovisioned' ? `, of which ${formatNumber(fn.provisionedConcurrency)} are provisioned` : '';
  return `${effect}, with ${describeReservation(fn)} reserved${provisioned}`;
}

function buildObservedHeadline({ fn: { path, observed }, cap, observedFactor }: FunctionSummary): Headline | undefined {
  if (!observed || !cap || observedFactor === undefined) return undefined;
  const throttles = observed.throttles > 0 ? `, and had ${formatCount(observed.throttles, 'call')} throttled` : '';
  return {
    title: 'Least room, as observed',
    path,
    factor: observedFactor,
    load: `${formatNumber(observed.maxConcurrency)} at once`,
    loadSuffix: `with room for ${formatNumber(cap.executions)}`,
    detail: `can take ${describeTimes(observedFactor)} its observed peak under ${cap.name}${throttles}.`,
  };
}

function renderTile(
  { title, path, factor, load, loadSuffix, detail }: Headline,
  colours: FunctionColours,
): HTMLElement {
  return element(
    'div',
    { class: factor < 1 ? 'card headline error' : 'card headline' },
    element('p', { class: 'kicker' }, title),
    element('p', { class: 'load' }, element('strong', {}, load), ' ', element('span', {}, loadSuffix)),
    element('p', {}, colours.renderName(path), ` ${detail}`),
  );
}

/** A tile for an error that no rate explains, such as a timeout. Without it, the tiles would say that all is well. */
function renderFailureTile(summaries: readonly FunctionSummary[], colours: FunctionColours): HTMLElement[] {
  const [first, ...others] = summaries.filter(({ findings }) => findings.some(failsSynth));
  const finding = first?.findings.find(failsSynth);
  if (!finding) return [];
  const also =
    others.length > 0
      ? `, as ${others.length > 1 ? 'do' : 'does'} ${formatCount(others.length, 'other function')}`
      : '';
  return [
    element(
      'div',
      { class: 'card headline error' },
      element('p', { class: 'kicker' }, 'Fails now'),
      element('p', { class: 'load' }, element('strong', {}, finding.rule)),
      element('p', {}, colours.renderName(first.fn.path), ` fails synth${also}.`),
      element('p', { class: 'excerpt' }, finding.message.split('\n')[0]),
    ),
  ];
}
