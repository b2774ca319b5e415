import { POOL_LIMITS } from '../../../core/limits/pool';
import type { Gauge, Share } from '../../../core/limits/shared-limit';
import { SHARED_LIMIT_KINDS } from '../../../core/limits/shared-limits';
import type { AppIndex } from '../../../core/sizing/app-index';
import { isSized } from '../../../core/sizing/function-types';
import { formatCount, formatNumber, formatPercent } from '../../../core/util/format';
import { sum } from '../../../core/util/numbers';
import { cssPercent, element, lazyDetails } from '../dom';
import type { FunctionColours } from '../function-colours';

const FUNCTIONS_SHOWN = 5;
const GAUGES_SHOWN = 6;

/** A gauge for each account pool, subnet, downstream and rate limit, which shows the functions that use it. The fullest is first. */
export function renderSharedResources(app: AppIndex, colours: FunctionColours): Node[] {
  const groups = SHARED_LIMIT_KINDS.map(
    (kind) => [kind, kind.list(app).flatMap((limit) => limit.listGauges())] as const,
  );
  // A capacity of 0 is counted as 0.5, so that the ratio stays finite.
  const utilization = ({ used, capacity = Infinity }: Gauge): number => used / Math.max(capacity, 0.5);
  return groups
    .filter(([, usages]) => usages.length > 0)
    .map(([kind, usages]) => {
      const sorted = [...usages].sort((a, b) => utilization(b) - utilization(a));
      const renderGauges = (items: readonly Gauge[]): HTMLElement =>
        element(
          'div',
          { class: 'gauges' },
          ...items.map((usage) => renderGauge(usage, colours, kind === POOL_LIMITS && describeUncounted(app, usage))),
        );
      const rest = sorted.slice(GAUGES_SHOWN);
      return element(
        'div',
        { class: 'card' },
        element('h3', {}, kind.title),
        renderGauges(sorted.slice(0, GAUGES_SHOWN)),
        rest.length > 0 && lazyDetails(`${formatNumber(rest.length)} more`, () => renderGauges(rest)),
      );
    });
}

function describeUncounted(app: AppIndex, pool: Gauge): string | false {
  const { functions } = app.pool(pool.id);
  const uncounted = functions.filter((fn) => !fn.isHelper && !isSized(fn) && fn.reservedConcurrency === undefined);
  return (
    uncounted.length > 0 && `Not counted: ${formatCount(uncounted.length, 'function')} with no load and no reservation.`
  );
}

function renderGauge(
  { name, used, capacity, unit, shares }: Gauge,
  colours: FunctionColours,
  note: string | false,
): HTMLElement {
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
  const segments = parts.map(({ path, amount, className }: Share & { className: string }) =>
    element('span', {
      class: className,
      style: `width:${cssPercent(amount / barTotal)};${path ? colours.styleOf(path) : ''}`,
    }),
  );
  const renderLegend = (items: readonly (Share & { className?: string })[]): HTMLElement =>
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
