import { longestDurationSeconds } from '../../../core/sizing/concurrency';
import { isLock } from '../../../core/sizing/function-types';
import type { AppIndex } from '../../../core/sizing/app-index';
import type { SizedFunction } from '../../../core/model/app';
import { isAsynchronous, isSynchronous, kindOf } from '../../../core/sizing/load-kinds';
import {
  type Curve,
  computeCurve,
  hasRate,
  isOneStream,
  type LimitLine,
  findLimitLines,
  type CurvePoint,
} from '../../../core/answers/curve';
import { growsInDuration } from '../../../core/limits/growth';
import { describePeakOf, describeTimes, rateAt } from '../../../core/answers/summary';
import { chooseRateUnit, formatNumber, formatPercent } from '../../../core/util/format';
import { formatAxisValue, renderChart, type ChartLine, chooseAxisValues, renderPolylines, type Tick } from './chart';
import { element, withDetail } from '../dom';

const HEIGHT_REM = 13;

/** A chart of the concurrency that a function needs against its rate, and a table of the function's limits. */
export function renderCapacityCurve(app: AppIndex, fn: SizedFunction, isWhatIf: boolean): Node[] {
  const levels = findLimitLines(app, fn);
  const curve = computeCurve(app, fn, levels);
  const measure = growsInDuration(fn.demand.loads) ? 'duration' : 'rate';
  const why = hasRate(fn.demand.loads)
    ? `which is the same at any ${measure} near it`
    : 'which does not follow from a rate';
  const noCurve = `Its peak is ${describePeakOf(fn)}, ${why}, so there is no curve to draw.`;
  return [curve ? renderFigure(fn, curve, levels, isWhatIf) : element('p', {}, noCurve), renderLimitsTable(fn, levels)];
}

function renderFigure(fn: SizedFunction, curve: Curve, levels: readonly LimitLine[], isWhatIf: boolean): HTMLElement {
  const { points, stated, observed } = curve;
  const last = points[points.length - 1];
  const positionOf = (factor = Infinity): number | undefined =>
    factor <= last.factor ? factor / last.factor : undefined;
  const peakLabel = isOneStream(fn.demand.loads) ? 'Busy at peak' : isWhatIf ? 'What-if peak' : 'Stated peak';
  const lines: ChartLine[] = [
    { label: peakLabel, value: stated.running, className: 'stated', markAt: positionOf(1) },
    ...(observed
      ? [
          {
            label: 'Observed',
            value: observed.executions,
            className: 'observed',
            markAt: positionOf(observed.factor),
          } as const,
        ]
      : []),
    ...levels.map(({ label, executions, factor }): ChartLine => {
      return { label, value: executions, className: factor < 1 ? 'limit error' : 'limit', markAt: positionOf(factor) };
    }),
  ];
  const { unit, ticks } = buildRateAxis(fn, curve, last.factor);
  const hasBand = points.some(({ needed, running }) => needed > running);
  const hasReservedCurve = last.reserved !== undefined;
  const chart = renderChart({
    description: `Concurrency needed against ${unit}. ${lines.map(({ label, value }) => `${label} ${formatNumber(value)}.`).join(' ')}`,
    heightRem: HEIGHT_REM,
    maxValue: Math.max(
      last.needed,
      last.reserved ?? 0,
      ...lines.filter((line) => line.markAt !== undefined).map(({ value }) => value),
      observed?.executions ?? 0,
    ),
    ticks,
    lines,
    renderContent(heightOf) {
      const pointsOf = (field: keyof CurvePoint): [number, number][] =>
        points.map((point) => [point.factor / last.factor, heightOf(point[field] ?? 0)]);
      const band = [...pointsOf('needed'), ...pointsOf('running').reverse()];
      return [
        renderPolylines(
          ['band', band],
          ['curve', pointsOf('running')],
          ['curve sized', hasReservedCurve ? pointsOf('reserved') : []],
        ),
      ];
    },
  });
  return element(
    'figure',
    {},
    element('figcaption', {}, `Concurrency needed, against ${unit}`),
    chart,
    element(
      'ul',
      { class: 'legend' },
      element('li', {}, element('span', { class: 'key curve' }), describeRunningCurve(fn)),
      hasBand && element('li', {}, element('span', { class: 'key band' }), describeNeededBand(fn)),
      hasReservedCurve && element('li', {}, element('span', { class: 'key curve sized' }), 'what synth would reserve'),
    ),
  );
}

function describeRunningCurve({ demand, plan }: SizedFunction): string {
  return isOneStream(demand.loads)
    ? `busy, to keep up; the plan counts all ${formatNumber(plan.peakConcurrency)} that its shards can start`
    : 'running at once';
}

function describeNeededBand({ demand }: SizedFunction): string {
  if (demand.loads.some(isSynchronous)) return `needed to throttle at most ${formatPercent(demand.maxThrottleRate)}`;
  return demand.loads.some(isAsynchronous)
    ? 'needed so that no event expires'
    : 'reservation needed for so many calls a second';
}

function buildRateAxis(fn: SizedFunction, { perSecond }: Curve, maxFactor: number): { unit: string; ticks: Tick[] } {
  const ticksTo = (max: number, suffix = ''): Tick[] =>
    chooseAxisValues(max).map((value) => ({ at: value / max, text: formatAxisValue(value) + suffix }));
  if (growsInDuration(fn.demand.loads)) {
    return { unit: 'seconds that a run takes', ticks: ticksTo(longestDurationSeconds(fn.demand.loads) * maxFactor) };
  }
  if (perSecond === undefined) return { unit: 'multiples of the stated load', ticks: ticksTo(maxFactor, ' ×') };

  const [load] = fn.demand.loads;
  const { name, seconds } = chooseRateUnit(perSecond);
  return { unit: `${kindOf(load).workItems} ${name}`, ticks: ticksTo(perSecond * seconds * maxFactor) };
}

function renderLimitsTable(fn: SizedFunction, levels: readonly LimitLine[]): HTMLElement {
  const renderHeader = (text: string, className = ''): HTMLElement =>
    element('th', { scope: 'col', class: className }, text);
  const rows = levels.map((level) => {
    const { label, executions, factor } = level;
    const times = element('span', { class: factor < 1 ? 'status error' : '' }, `${describeTimes(factor)} the peak`);
    const never = element(
      'span',
      { class: 'quiet' },
      growsInDuration(fn.demand.loads) ? 'not within the timeout' : 'not by rate',
    );
    const reachedAt = factor < Infinity ? withDetail(times, rateAt(fn, level)) : [never];
    return element(
      'tr',
      {},
      element('th', { scope: 'row' }, ...withDetail(label, explainLimit(fn, level))),
      element('td', { class: 'number' }, formatNumber(executions)),
      element('td', { class: 'number' }, ...reachedAt),
    );
  });
  return element(
    'table',
    { class: 'limits', 'aria-label': `Limits of ${fn.path}` },
    element(
      'thead',
      {},
      element(
        'tr',
        {},
        renderHeader('Limit'),
        renderHeader('Executions', 'number'),
        renderHeader('Reached at', 'number'),
      ),
    ),
    element('tbody', {}, ...rows),
  );
}

/** The small print under a limit's name. */
function explainLimit(fn: SizedFunction, { kind, isMemoryFormula, followsLoad, onlyWarns }: LimitLine): string | false {
  if (isMemoryFormula) return 'by the memory formula only';
  if (onlyWarns) return 'left by the others; only warns';
  if (kind === 'source' && fn.demand.loads.length > 1) return 'of all loads, when one is saturated';
  if (kind === 'timeout') return 'the most that its runs overlap';
  if (kind === 'reservation' && isLock(fn)) return 'a lock';
  if (kind === 'unprovisioned') return 'all that the bare function has';
  if (followsLoad) return 'follows the stated load';
  if (kind === 'pool') return fn.demand.reservation === 'none' ? 'left by the others' : 'the most it can reserve';
  if (kind === 'source') return 'the most it keeps busy';
  return (kind === 'downstream' || kind === 'throughput' || kind === 'throttle') && 'left by the others';
}
