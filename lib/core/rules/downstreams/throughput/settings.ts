// The settings that the fixes of `downstream-throughput` change.

import { DEFAULT_TABLE_QUOTA, NEW_TABLE_UNITS } from '../../../aws/dynamodb';
import type { ThroughputLimit, ThroughputTarget } from '../../../model/throughput';
import { isSized } from '../../../sizing/function-types';
import { nameTarget } from '../../../sizing/throughput/kinds';
import { exceeds } from '../../../sizing/throughput/use';
import { replan } from '../../../sizing/what-if';
import { chooseRateUnit, formatNumber } from '../../../util/format';
import { ceil, roundUp } from '../../../util/numbers';
import { type Change, type ChangeData, defineSetting, type FixOption } from '../../engine';

interface TableCapacityChange extends ChangeData {
  /** Units a second. */
  readonly value: number;
  readonly access: 'read' | 'write';
  /** What sets the limit today, and so which prop raises it. */
  readonly setBy: ThroughputLimit['setBy'];
  /** The table, its replica or its index, as the instruction names it. */
  readonly label: string;
  readonly indexName?: string;
  readonly isGlobalTable?: boolean;
}

const setTableCapacity = defineSetting<TableCapacityChange>({
  name: 'tableCapacity',
  asProps(change) {
    const { value, access } = change;
    const quota = `have the account's table-level ${access} throughput quota raised to ${formatNumber(value)} and `;
    return `${value > DEFAULT_TABLE_QUOTA ? quota : ''}${describeCapacityProp(change)}`;
  },
});

function describeCapacityProp({ value, access, setBy, label, isGlobalTable }: TableCapacityChange): string {
  const units = formatNumber(value);
  if (setBy === 'auto-scaling') return `set maxCapacity to ${units} in the ${access} auto scaling of ${label}`;
  if (setBy !== 'provisioned')
    return `set max${access === 'read' ? 'Read' : 'Write'}RequestUnits to ${units} on ${label}`;
  return `set ${access}Capacity to ${isGlobalTable ? `Capacity.fixed(${value})` : units} on ${label}`;
}

/** Raises the reads or the writes that a table takes or, given `indexName`, the writes that one of its indexes takes. */
export function raiseTableCapacity(
  target: ThroughputTarget,
  { setBy }: ThroughputLimit,
  unitsPerSecond: number,
  indexName?: string,
): Change {
  const { name, isGlobalTable } = target;
  return setTableCapacity({
    targets: [name],
    value: ceil(unitsPerSecond),
    access: accessOf(target),
    setBy,
    label: indexName ? `the index ${indexName}` : nameTarget(target),
    indexName,
    isGlobalTable,
  });
}

const setOnDemand = defineSetting<ChangeData & { value: true; isGlobalTable?: boolean }>({
  name: 'billingMode',
  asProps: ({ isGlobalTable }) =>
    `make the table on-demand (${isGlobalTable ? 'billing: Billing.onDemand()' : 'billingMode: BillingMode.PAY_PER_REQUEST, with no capacity or auto scaling'})`,
});

/** Makes a provisioned table on-demand, and warms it if need be. Undefined if the table is on-demand already, or would still not take the rate. */
export function makeOnDemand(target: ThroughputTarget, unitsPerSecond: number): FixOption {
  const { name, limit, isGlobalTable } = target;
  const isProvisioned = limit?.setBy === 'provisioned' || limit?.setBy === 'auto-scaling';
  if (!isProvisioned || unitsPerSecond > DEFAULT_TABLE_QUOTA) return undefined;
  const warmPerSecond = NEW_TABLE_UNITS[accessOf(target)];
  return [
    setOnDemand({ targets: [name], value: true, isGlobalTable }),
    warmTable({ ...target, warmPerSecond }, unitsPerSecond),
  ];
}

const setWarmThroughput = defineSetting<ChangeData & { value: number; access: 'read' | 'write' }>({
  name: 'warmThroughput',
  asProps: ({ targets, value, access }) => `set warmThroughput: { ${access}UnitsPerSecond: ${value} } on ${targets[0]}`,
});

/** Warms an on-demand table for a rate. Undefined if the table is warm enough, and for any other target. */
export function warmTable(target: ThroughputTarget, unitsPerSecond: number): Change | undefined {
  if (!exceeds(unitsPerSecond, target.warmPerSecond ?? Infinity)) return undefined;
  return setWarmThroughput({ targets: [target.name], value: ceil(unitsPerSecond), access: accessOf(target) });
}

function accessOf({ kind }: ThroughputTarget): 'read' | 'write' {
  return kind === 'table-reads' ? 'read' : 'write';
}

/** A rate as a user writes it: `amount` for each `unitSeconds`. */
interface RateChange extends ChangeData {
  /** The rate a second. */
  readonly value: number;
  readonly amount: number;
  readonly unitSeconds: number;
}

const RATE_UNITS: Readonly<Record<number, { readonly factory: string; readonly flagUnit: string }>> = {
  1: { factory: 'perSecond', flagUnit: 's' },
  60: { factory: 'perMinute', flagUnit: 'min' },
  3600: { factory: 'perHour', flagUnit: 'hour' },
  86_400: { factory: 'perDay', flagUnit: 'day' },
};

/** The lowest rate that prints in a few digits and is at least `perSecond`. */
function toRateChange(targets: readonly string[], perSecond: number): RateChange {
  const { seconds } = chooseRateUnit(perSecond);
  const amount = roundUp(perSecond * seconds);
  return { targets, value: amount / seconds, amount, unitSeconds: seconds };
}

function formatRateProp({ amount, unitSeconds }: RateChange): string {
  return `Rate.${RATE_UNITS[unitSeconds].factory}(${amount})`;
}

const setMaxRate = defineSetting<RateChange>({
  name: 'maxRate',
  asProps: (change) => `have the limit raised and state maxRate: ${formatRateProp(change)} wherever it is named`,
  asFlags: ({ amount, unitSeconds }) =>
    `have the limit raised and pass --max-rate ${amount}/${RATE_UNITS[unitSeconds].flagUnit}`,
});

/** Has the owner of a service raise its rate limit, and states the new limit. */
export function raiseMaxRate({ name }: ThroughputTarget, perSecond: number): Change {
  return setMaxRate(toRateChange([name], perSecond));
}

const setWorkerPeak = defineSetting<RateChange & { loadIndex: number; loadScale?: number }>({
  name: 'workerPeak',
  asProps: (change) =>
    `set peak: ${formatRateProp(change)}${change.loadScale ? ', before loadScale,' : ''} in the Load.queue of ${change.targets[0]}`,
  asNoun: (change) => `sizing ${change.targets[0]} for ${formatRateProp(change)}`,
  apply(fn, { value, loadIndex, loadScale = 1 }, app) {
    if (!isSized(fn)) return fn;
    const loads = fn.demand.loads.map((load, i) =>
      i === loadIndex ? { ...load, perSecond: value * loadScale } : load,
    );
    return replan(app, fn, { loads });
  },
});

/** Sizes a queue's worker for at least `perSecond` messages. The stated peak is the one that `loadScale` multiplies. */
export function raiseWorkerPeak(
  { path, loadScale }: { readonly path: string; readonly loadScale?: number },
  loadIndex: number,
  perSecond: number,
): Change {
  return setWorkerPeak({ ...toRateChange([path], perSecond / (loadScale ?? 1)), loadIndex, loadScale });
}
