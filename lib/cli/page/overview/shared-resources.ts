import type { AppIndex } from '../../../core/sizing/app-index';
import {
  downstreamUsage,
  poolUsage,
  type UsageShare,
  subnetUsage,
  throughputUsage,
  type Usage,
} from '../../../core/limits/usage';
import { isSized } from '../../../core/sizing/function-types';
import { formatCount, formatNumber, formatPercent } from '../../../core/util/format';
import { sum } from '../../../core/util/numbers';
import { cssPercent, element, lazyDetails } from '../dom';
import type { FunctionColours } from '../function-colours';

const FUNCTIONS_SHOWN = 5;
const GAUGES_SHOWN = 6;

interface Gauge extends Usage {
  /** What `used` and `capacity` count, in the plural. */
  readonly unit: string;
  /** A sentence about what `used` leaves out. */
  readonly note?: string;
}

/** A gauge for each account pool, subnet, downstream and rate limit, which shows the functions that use it. The fullest is first. */
export function renderSharedResources(app: AppIndex, colours: FunctionColours): Node[] {
  const inUnit = (unit: string, usages: readonly Usage[]): Gauge[] => usages.map((usage) => ({ ...usage, unit }));
  const groups: [string, Gauge[]][] = [
    ['Account pools', inUnit('executions', poolUsage(app)).map((gauge) => withPoolNote(app, gauge))],
    ['Subnets', inUnit('addresses', subnetUsage(app))],
    ['Databases and services', inUnit('connections', downstreamUsage(app))],
    ['Tables, queues, streams and rate limits', throughputUsage(app)],
  ];
  // A capacity of 0 is counted as 0.5, so that the ratio stays finite.
  const utilization = ({ used, capacity = Infinity }: Usage): number => used / Math.max(capacity, 0.5);
  return groups
    .filter(([, usages]) => usages.length > 0)
    .map(([title, usages]) => {
      const sorted = [...usages].sort((a, b) => utilization(b) - utilization(a));
      const renderGauges = (items: readonly Gauge[]): HTMLElement =>
        element('div', { class: 'gauges' }, ...items.map((usage) => renderGauge(usage, colours)));
      const rest = sorted.slice(GAUGES_SHOWN);
      return element(
        'div',
        { class: 'card' },
        element('h3', {}, title),
        renderGauges(sorted.slice(0, GAUGES_SHOWN)),
        rest.length > 0 && lazyDetails(`${formatNumber(rest.length)} more`, () => renderGauges(rest)),
      );
    });
}

function withPoolNote(app: AppIndex, gauge: Gauge): Gauge {
  const { functions } = app.pool(gauge.name);
  const uncounted = functions.filter((fn) => !fn.isHelper && !isSized(fn) && fn.reservedConcurrency === undefined);
  const note = `Not counted: ${formatCount(uncounted.length, 'function')} with no load and no reservation.`;
  return uncounted.length > 0 ? { ...gauge, note } : gauge;
}

function renderGauge({ name, used, capacity, unit, shares, note }: Gauge, colours: FunctionColours): HTMLElement {
  const isOver = capacity !== undefined && used > capacity;
  const usageText =
    capacity === undefined
      ? `${formatNumber(used)} of an unknown number of ${unit}`
      : `${formatNumber(used)} of ${formatNumber(capacity)} ${unit}${capacity > 0 ? ` (${formatPercent(used / capacity)})` : ''}`;

  const functions = shares.filter(({ path }) => path !== undefined);
  const rest = functions.slice(FUNCTIONS_SHOWN);
  const parts = [
    ...functions.slice(0, FUNCTIONS_SHOWN).map((share) => ({ ...share, className: 'tint' })),
    ...(rest.length > 0
      ? [{ name: `${formatNumber(rest.length)} more`, amount: sum(rest, ({ amount }) => amount), className: 'rest' }]
      : []),
    ...shares.filter(({ path }) => path === undefined).map((share) => ({ ...share, className: 'outside' })),
  ];
  const barTotal = Math.max(used, capacity ?? 0);
  const segments = parts.map(({ path, amount, className }: UsageShare & { className: string }) =>
    element('span', {
      class: className,
      style: `width:${cssPercent(amount / barTotal)};${path ? colours.styleOf(path) : ''}`,
    }),
  );
  const renderLegend = (items: readonly (UsageShare & { className?: string })[]): HTMLElement =>
    element(
      'ul',
      { class: 'legend' },
      ...items.map(({ name, path, amount, className }) => {
        const label = path ? [colours.renderName(path, name)] : [element('span', { class: `key ${className}` }), name];
        return element('li', {}, ...label, `: ${formatNumber(amount)}`);
      }),
    );
  return element(
    'div',
    { class: isOver ? 'gauge error' : 'gauge' },
    element(
      'p',
      {},
      element('strong', {}, name),
      element('span', { class: 'status' }, isOver ? `${usageText}, too many` : usageText),
    ),
    used > 0 && capacity !== undefined && element('div', { class: 'bar', 'aria-hidden': 'true' }, ...segments),
    renderLegend(parts),
    rest.length > 0 && lazyDetails(`Show the other ${formatNumber(rest.length)}`, () => renderLegend(rest)),
    note && element('p', { class: 'note' }, note),
  );
}
