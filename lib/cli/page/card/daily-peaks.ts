import type { ObservedTraffic } from '../../../core/model/observed';
import type { FunctionSummary } from '../../../core/answers/overview';
import { isSized } from '../../../core/sizing/function-types';
import { formatCount, formatNumber, formatRate } from '../../../core/util/format';
import { cssPercent, element } from '../dom';
import { type ChartLine, renderChart } from './chart';

const HEIGHT_REM = 7;
const MILLIS_PER_DAY = 86_400_000;
const MAX_DATE_INTERVALS = 3;
/** A line above this multiple of the highest bar is drawn above a break in the axis, or it would flatten the bars. */
const MAX_LINE_MULTIPLE = 3;

const dateFormat = new Intl.DateTimeFormat('en-GB', { day: 'numeric', month: 'short', timeZone: 'UTC' });

/** A bar chart of each observed day's highest concurrency, with lines for the function's limit and stated peak. */
export function renderDailyPeaks({ fn, cap }: FunctionSummary, observed: ObservedTraffic): HTMLElement {
  const { at, days, dailyPeaks, maxConcurrency, peakPerMinute, throttles } = observed;
  const period = `In the ${formatCount(days, 'day')} to ${at.slice(0, 10)}`;
  if (maxConcurrency === 0 && throttles === 0) return element('p', {}, `${period} it was never called.`);
  const summary =
    `${period} it ran at most ${formatCount(maxConcurrency, 'execution')} at once, and its busiest minute had ` +
    `${formatCount(peakPerMinute, 'call')} (${formatRate(peakPerMinute / 60)}). ` +
    (throttles > 0
      ? `Throttled calls: ${formatNumber(throttles)}, so the real peak is higher.`
      : 'No call was throttled.');
  if (dailyPeaks.length < 2 || maxConcurrency === 0) return element('p', {}, summary);

  const formatDay = (day: number): string =>
    dateFormat.format(Date.parse(at) - (dailyPeaks.length - 1 - day) * MILLIS_PER_DAY);
  const limit = cap?.executions ?? Infinity;
  const lines: ChartLine[] = [
    ...(cap
      ? [{ label: cap.label, value: limit, className: maxConcurrency > limit ? 'limit error' : 'limit' } as const]
      : []),
    ...(isSized(fn) ? [{ label: 'Stated peak', value: fn.plan.peakConcurrency, className: 'stated' } as const] : []),
  ];
  const titles = dailyPeaks.map((peak, day) => `${formatDay(day)}: ${formatNumber(peak)}`);
  const daysPerTick = Math.ceil((dailyPeaks.length - 1) / MAX_DATE_INTERVALS);
  const chart = renderChart({
    description: `${[...lines.map(({ label, value }) => `${label} ${formatNumber(value)}`), ...titles].join('. ')}.`,
    heightRem: HEIGHT_REM,
    maxValue: Math.max(
      ...dailyPeaks,
      ...lines.map(({ value }) => value).filter((value) => value <= MAX_LINE_MULTIPLE * maxConcurrency),
    ),
    ticks: dailyPeaks.flatMap((_, day) =>
      (dailyPeaks.length - 1 - day) % daysPerTick === 0
        ? { at: (day + 0.5) / dailyPeaks.length, text: formatDay(day) }
        : [],
    ),
    lines,
    renderContent: (heightOf) =>
      dailyPeaks.map((peak, day) =>
        element('div', {
          class: peak > limit ? 'day error' : 'day',
          title: titles[day],
          style: `height:${cssPercent(heightOf(peak))}`,
        }),
      ),
  });
  return element(
    'div',
    { class: 'split' },
    element('figure', {}, element('figcaption', {}, 'Observed concurrency, the highest of each day'), chart),
    element('p', {}, summary),
  );
}
