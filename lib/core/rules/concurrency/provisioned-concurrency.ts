import type { FunctionModel, Provisioning } from '../../model/app';
import type { AppIndex } from '../../sizing/app-index';
import { carriesPeak, wantedReservation } from '../../sizing/concurrency';
import { isChecked, isLock, isSized } from '../../sizing/function-types';
import { executionsOfBareStreams, mostOfQueues } from '../../sizing/triggers/mappings';
import { formatCount, formatNumber } from '../../util/format';
import {
  type Change,
  error,
  type FixOption,
  lowerProvisioned,
  type Problem,
  raiseQuota,
  reserve,
  type Rule,
  warning,
} from '../engine';
import { formatCallers, invokeAlias, provisionOnAlias } from './fixes/settings';

export const provisionedConcurrency: Rule = {
  meta: {
    id: 'provisioned-concurrency',
    summary:
      'Provisioned concurrency does not fit the reservation, leaves the bare function too little, or is not used.',
    category: 'concurrency',
    needsLoad: false,
    severities: ['error', 'warning'],
  },
  checkFunction(fn, app) {
    if (fn.provisionedConcurrency === 0 && fn.provisioning === undefined) return [];
    const provisioning = provisioningOf(fn);
    const reserved = fn.reservedConcurrency;
    // Lambda refuses to provision more than the reservation, so a function that is not otherwise checked hears of it too.
    const isRefusedByLambda = reserved !== undefined && provisioning.stated > reserved;
    if (fn.isHelper || !(isChecked(fn) || isRefusedByLambda)) return [];

    const problem = reserved === undefined ? undefined : checkAgainstReservation(fn, provisioning, reserved);
    if (problem) return [problem];
    if (isUnused(fn, provisioning)) return [reportUnused(fn, provisioning)];
    return reserved === undefined ? checkAgainstPool(fn, provisioning, app) : [];
  },
};

/** Reports of the first release have only the total of provisioned concurrency. */
function provisioningOf({ provisioning, provisionedConcurrency: stated }: FunctionModel): Provisioning {
  return provisioning ?? { stated, onVersions: 0, bareCallers: [], hasQualifiedCallers: true };
}

/** Whether the app calls the bare function, other than to deploy, and nothing calls or may call what is provisioned. */
function isUnused(fn: FunctionModel, { bareCallers, hasQualifiedCallers }: Provisioning): boolean {
  const isCalledAfterDeployment = fn.callers?.some(({ kind, isUncertain }) => kind !== 'deployment' && !isUncertain);
  return (
    fn.provisionedConcurrency > 0 && !hasQualifiedCallers && bareCallers.length > 0 && isCalledAfterDeployment === true
  );
}

function reportUnused(fn: FunctionModel, provisioning: Provisioning): Problem {
  const { onVersions, bareCallers } = provisioning;
  return warning({
    functions: [fn],
    headline:
      `${fn.path} provisions ${formatCount(fn.provisionedConcurrency, 'execution')} on ` +
      `${onVersions > 0 ? 'a version' : 'an alias'} that nothing in the app invokes: ${formatCallers(bareCallers)} ` +
      `${bareCallers.length > 1 ? 'call' : 'calls'} the bare function ($LATEST)`,
    details: ['The provisioned environments are billed while they stand idle, and spare no call its cold start.'],
    fixes: () => [moveCallersToAlias(fn, provisioning), lowerProvisioned(fn, 0)],
  });
}

function moveCallersToAlias({ path }: FunctionModel, { onVersions, bareCallers }: Provisioning): Change[] {
  const toAlias = invokeAlias({ targets: bareCallers, value: path });
  return onVersions > 0 ? [provisionOnAlias({ targets: [path], value: true }), toAlias] : [toAlias];
}

/** The most serious problem of a function that has a reservation. */
function checkAgainstReservation(fn: FunctionModel, provisioning: Provisioning, reserved: number): Problem | undefined {
  const { stated, scalesTo = 0, onVersions, bareCallers, hasQualifiedCallers } = provisioning;
  const { path, provisionedConcurrency: provisioned } = fn;
  const common = { functions: [fn], fixes: () => proposeFixes(fn, provisioning, reserved) };
  const leftForBare = reserved - provisioned;
  const leavesBare =
    `${path} reserves ${formatNumber(reserved)} and provisions ${formatNumber(provisioned)}, which leaves the bare ` +
    `function ($LATEST) ${formatCount(leftForBare, 'execution')}`;

  if (leftForBare < 0) {
    const scaling = provisioned > stated ? ", with auto scaling's minimum" : '';
    return error({
      ...common,
      headline:
        `The aliases and versions of ${path} provision ${formatCount(provisioned, 'execution')} together${scaling}, ` +
        `but the function reserves only ${formatNumber(reserved)}`,
    });
  }
  if (provisioned > 0 && leftForBare === 0 && bareCallers.length > 0) {
    const aliasIsEnough = onVersions === 0 && scalesTo <= reserved;
    return error({
      functions: [fn],
      headline: leavesBare,
      details: [`Every call from ${formatCallers(bareCallers)} would be throttled.`],
      fixes: () => {
        if (!aliasIsEnough) return common.fixes();
        const others = isUnused(fn, provisioning) ? [lowerProvisioned(fn, 0)] : common.fixes();
        return [moveCallersToAlias(fn, provisioning), ...others];
      },
    });
  }
  if (provisioned > 0 && isSized(fn) && !hasQualifiedCallers && !carriesPeak(leftForBare, fn.demand.loads)) {
    return warning({
      ...common,
      headline: `${leavesBare}, under its peak of ${formatNumber(fn.plan.peakConcurrency)}`,
      details: ['Nothing in the app invokes an alias or a version.'],
    });
  }
  const streamExecutions = executionsOfBareStreams(fn);
  if (provisioned > 0 && leftForBare < streamExecutions && streamExecutions <= reserved) {
    return warning({
      ...common,
      headline: `${leavesBare}, but its streams run ${formatNumber(streamExecutions)} (shards × parallelizationFactor)`,
    });
  }
  if (scalesTo > reserved || (scalesTo > 0 && scalesTo === reserved && bareCallers.length > 0)) {
    return warning({
      ...common,
      headline:
        `Auto scaling can provision ${formatCount(scalesTo, 'execution')} for ${path}, but it reserves ` +
        formatNumber(reserved),
      details: ['Scaling stops at the reservation, and by then the bare function ($LATEST) has no execution left.'],
    });
  }
  if (leftForBare < onVersions) {
    return warning({ ...common, ...describeVersionOverlap(fn, onVersions, `it reserves ${formatNumber(reserved)}`) });
  }
  return undefined;
}

/** Without a reservation, the account must have room for the old and the new version during a deployment. */
function checkAgainstPool(fn: FunctionModel, { onVersions }: Provisioning, app: AppIndex): Problem[] {
  const pool = app.pool(fn.account);
  const spare = pool.reservable - pool.reserved;
  if (spare < 0 || onVersions <= spare) return [];
  const limit = `the account leaves it ${formatNumber(fn.provisionedConcurrency + spare)}`;
  return [
    warning({
      functions: [fn],
      ...describeVersionOverlap(fn, onVersions, limit),
      fixes: () => [
        provisionOnAlias({ targets: [fn.path], value: true }),
        raiseQuota(pool, 'concurrency', pool.account.quotas.concurrency + onVersions - spare),
      ],
    }),
  ];
}

function describeVersionOverlap(
  fn: FunctionModel,
  onVersions: number,
  limit: string,
): { headline: string; details: string[] } {
  return {
    headline: `${fn.path} provisions ${formatCount(onVersions, 'execution')} on a version`,
    details: [
      'A deployment makes the new version before it removes the old, so it then needs ' +
        `${formatNumber(fn.provisionedConcurrency + onVersions)}, but ${limit}.`,
    ],
  };
}

/** A higher reservation, and less provisioning. Each clears all of this rule's problems at once. */
function proposeFixes(fn: FunctionModel, provisioning: Provisioning, reserved: number): FixOption[] {
  const { provisionedConcurrency: provisioned } = fn;
  const { scalesTo = provisioned, onVersions, bareCallers, hasQualifiedCallers } = provisioning;
  const forBareMappings = mostOfQueues(fn, (queue) => !queue.isQualified) + executionsOfBareStreams(fn);
  // Without a load to size by, the function keeps the executions that it would have if nothing were provisioned.
  const forWholeLoad = isSized(fn) ? wantedReservation(fn.demand) : Math.max(1, forBareMappings || reserved);
  const loadRunsOnBare = bareCallers.length > 0 || (isSized(fn) && !hasQualifiedCallers);
  const forBare = Math.max(loadRunsOnBare ? forWholeLoad : 0, forBareMappings);

  const reservation = Math.max(scalesTo + forBare, provisioned + onVersions, forWholeLoad, reserved + 1);
  const higherReservation = !isLock(fn) && reserve(fn, reservation);
  if (isUnused(fn, provisioning)) {
    return [higherReservation && [higherReservation, ...moveCallersToAlias(fn, provisioning)], lowerProvisioned(fn, 0)];
  }
  const maxProvisioned = Math.min(reserved - forBare, onVersions > 0 ? Math.floor(reserved / 2) : Infinity);
  return [higherReservation, lowerProvisioned(fn, maxProvisioned)];
}
