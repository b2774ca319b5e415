// Functions are granted a provisioned table that they do not name, and one cheap call for each invocation is too much.

import { CHEAPEST_CALL_UNITS } from '../../../aws/dynamodb';
import { describeWhatItTakes, formatExcess } from '../../../limits/throughput-messages';
import type { ThroughputLimit, ThroughputTarget } from '../../../model/throughput';
import type { AppIndex } from '../../../sizing/app-index';
import { isSized } from '../../../sizing/function-types';
import { nameTarget } from '../../../sizing/throughput/kinds';
import { exceeds, type Sender, type ThroughputUse, toSender } from '../../../sizing/throughput/use';
import { groupBy } from '../../../util/collections';
import { sum } from '../../../util/numbers';
import { formatFirstNames, type Problem, warning } from '../../engine';
import { enlargeTable } from './limits';
import { describeSenders } from './senders';

/** A table's reads or writes, which would be above their limit if some of the table's grantees called it. */
interface Overload {
  readonly use: ThroughputUse;
  readonly limit: ThroughputLimit;
  readonly grantees: readonly Sender[];
  /** What the grantees and the functions that name the table send together. */
  readonly perSecond: number;
}

export function checkGrantedTables(app: AppIndex): Problem[] {
  return findOverloadedTables(app).map(reportOverload);
}

export function findOverloadedTables(app: AppIndex): Overload[] {
  const granted = app.throughput.uses.filter(({ target }) => target.grantees);
  return [...groupBy(granted, ({ target }) => target.name).values()].flatMap((usesOfTable) => {
    // A function that may read and write is taken to do whichever the table has room for.
    const ifReading = findOverloads(usesOfTable, 'table-reads', app);
    const ifWriting = ifReading.length > 0 ? findOverloads(usesOfTable, 'table-writes', app) : [];
    return ifWriting.length < ifReading.length ? ifWriting : ifReading;
  });
}

/** @param preferredKind the call that a function makes if it is granted both reads and writes */
function findOverloads(
  usesOfTable: readonly ThroughputUse[],
  preferredKind: ThroughputTarget['kind'],
  app: AppIndex,
): Overload[] {
  const preferring = new Set(
    usesOfTable.flatMap(({ target: { kind, grantees = [] } }) => (kind === preferredKind ? grantees : [])),
  );
  return usesOfTable.flatMap((use) => {
    const { kind, limit, grantees: paths = [] } = use.target;
    const units = kind === 'table-reads' ? CHEAPEST_CALL_UNITS.read : CHEAPEST_CALL_UNITS.write;
    const grantees = paths
      .filter((path) => kind === preferredKind || !preferring.has(path))
      .map((path) => app.functionAt(path))
      .filter(isSized)
      .map((fn) => toSender(fn, units))
      .filter(({ perSecond }) => perSecond > 0);
    const perSecond = use.perSecond + sum(grantees, (grantee) => grantee.perSecond);
    // An excess of the functions that name the table is an error of its own.
    const isOverloaded = limit && exceeds(perSecond, limit.perSecond) && !exceeds(use.perSecond, limit.perSecond);
    return isOverloaded ? { use, limit, grantees, perSecond } : [];
  });
}

function reportOverload({ use: { target, senders }, limit, grantees, perSecond }: Overload): Problem {
  const formatted = formatExcess(target, perSecond, limit.perSecond);
  const names = formatFirstNames(grantees.map(({ fn }) => fn.path));
  const [verb, call] = target.kind === 'table-reads' ? ['read', 'eventually consistent read'] : ['write to', 'write'];
  return warning({
    functions: grantees.map(({ fn }) => fn),
    headline:
      `${names} may ${verb} ${nameTarget(target)}. At one ${call} for each invocation, the table gets ` +
      `${formatted.sent} at peak, ${describeWhatItTakes(limit, formatted.limit)}`,
    contributors: describeSenders(target, [...grantees, ...senders]),
    fixes: () => [
      ...enlargeTable(target, limit, perSecond),
      'state what an invocation really uses with Downstream.table in downstreams',
    ],
  });
}
