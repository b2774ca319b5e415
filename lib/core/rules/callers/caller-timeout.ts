import { LONGEST_ORIGIN_WAIT_SECONDS, LONGEST_STREAM_SECONDS, WAIT_SECONDS } from '../../aws/callers';
import type { FunctionModel, SizedFunction } from '../../model/app';
import type { Caller } from '../../model/callers';
import { callersOfRequests, describeCaller, requestsOf } from '../../sizing/triggers/callers';
import { isChecked, isSized } from '../../sizing/function-types';
import { groupBy } from '../../util/collections';
import { formatDuration, formatNumber, formatPercent } from '../../util/format';
import {
  type Change,
  error,
  type FixOption,
  forCheckedFunctions,
  type Problem,
  type Rule,
  setTimeoutSeconds,
  sortLargestFirst,
  warning,
} from '../engine';
import {
  limitDuration,
  makeRegional,
  moveBehindQueue,
  setIntegrationTimeout,
  setOriginTimeout,
  streamResponse,
} from './settings';

/** The `duration` alarm fires when a call takes this share of the function's timeout. */
const DURATION_ALARM_SHARE = 0.8;
/** The longest wait that a fix proposes for a REST API. AWS publishes no limit, but longer work needs a queue. */
const LONGEST_REST_WAIT_SECONDS = 300;
/** The longest timeout that the CDK accepts for an HTTP or WebSocket API, although an HTTP API's default is 30 s. */
const LONGEST_V2_WAIT_SECONDS = 29;

const SLOW_CALL_IS_HIDDEN = 'A call that takes longer fails for the caller while Lambda counts no error';

/** A caller whose wait for the answer is known. */
type TimedCaller = Caller & { readonly waitSeconds: number };

export const callerTimeout: Rule = {
  meta: {
    id: 'caller-timeout',
    summary:
      'A caller such as an API gives up waiting before the function has answered, or cannot wait as long as stated.',
    category: 'callers',
    needsLoad: false,
    severities: ['error', 'warning'],
  },
  checkFunction: forCheckedFunctions((fn) => [...checkEdgeTimeouts(fn), ...(isSized(fn) ? checkWaits(fn) : [])]),
  checkApp({ allFunctions }) {
    // An app often gives one long timeout to all of its functions, so those without a load share a finding.
    const outlasting = allFunctions.filter(
      (fn) => isChecked(fn) && !isSized(fn) && outlastsItsCallers(fn) && !mayAnswerOverConnection(fn),
    );
    if (outlasting.length === 0) return [];
    return [outlasting.length > 1 ? reportLongTimeouts(outlasting) : reportLongTimeout(outlasting[0], 0)];
  },
};

/** A WebSocket API's function often sends its answer to the connection, which outlasts the integration's timeout. */
function mayAnswerOverConnection({ callers = [] }: FunctionModel): boolean {
  return callers.every(({ kind }) => kind === 'websocket');
}

/** API Gateway refuses a timeout over 29 s for an edge-optimized API, unless the response is streamed. */
function checkEdgeTimeouts(fn: FunctionModel): Problem[] {
  const refused = (fn.callers ?? []).filter(({ refusedTimeoutSeconds }) => refusedTimeoutSeconds !== undefined);
  if (refused.length === 0) return [];
  const apis = { targets: listNames(refused), functionPath: fn.path };
  const limitSeconds = WAIT_SECONDS.rest;
  const durationSeconds = findDurationSeconds(fn);
  const newWaitSeconds = findLongestWaitSeconds({
    callers: fn.callers?.map((caller) =>
      refused.includes(caller) ? { ...caller, waitSeconds: caller.waitSeconds && limitSeconds } : caller,
    ),
  });
  const needsShorterTimeout = hidesSlowCalls(fn.timeoutSeconds ?? 0, newWaitSeconds);
  return [
    error({
      functions: [fn],
      headline:
        `An edge-optimized REST API cannot wait over ${formatDuration(limitSeconds)} for ${fn.path}, so API Gateway ` +
        'refuses a longer integration timeout',
      details: ['A REST API is edge-optimized unless it states another endpoint type.'],
      contributors: refused.map(
        (caller) => `${describeCaller(caller)} states ${formatDuration(caller.refusedTimeoutSeconds ?? 0)}`,
      ),
      fixes: () => [
        makeRegional({ ...apis, value: 'REGIONAL', needsHigherQuota: true }),
        refused.every(isTimed) && streamResponse({ ...apis, value: 'STREAM' }),
        durationSeconds <= limitSeconds && [
          setIntegrationTimeout({ ...apis, value: limitSeconds, needsHigherQuota: false }),
          needsShorterTimeout && shortenTimeout(fn, newWaitSeconds, durationSeconds),
        ],
      ],
    }),
  ];
}

/** The longest mean duration among the function's `Load.requests`, or 0 if it has none. */
function findDurationSeconds(fn: FunctionModel): number {
  return Math.max(0, ...requestsOf(fn).map((load) => load.durationSeconds));
}

function listNames(callers: readonly Caller[]): string[] {
  return [...new Set(callers.map(({ name }) => name))];
}

function checkWaits(fn: SizedFunction): Problem[] {
  const durationSeconds = findDurationSeconds(fn);
  const callers = callersOfRequests(fn);
  const impatientCallers = callers.filter(isTimed).filter(({ waitSeconds }) => waitSeconds < durationSeconds);
  if (impatientCallers.length === 0) return outlastsItsCallers(fn) ? [reportLongTimeout(fn, durationSeconds)] : [];

  const noCallerWaits = impatientCallers.length === callers.length;
  // AWS gives one default timeout for all integrations, but does not say outright that it ends a running stream.
  const isCertain = noCallerWaits && callers.every(({ streaming }) => streaming !== 'default timeout');
  const report = isCertain ? error : warning;
  return [
    report({
      functions: [fn],
      headline:
        `A request to ${fn.path} takes ${formatDuration(durationSeconds)} on average, and ` +
        `${noCallerWaits ? 'no caller waits' : 'some of its callers do not wait'} that long`,
      contributors: impatientCallers.map(describeWait),
      fixes: () => [
        lengthenWait(fn, impatientCallers, durationSeconds),
        shortenDuration(fn, impatientCallers),
        moveBehindQueue({ targets: [fn.path], value: true }),
      ],
    }),
  ];
}

/** Whether the timeout is so long that every caller gives up before Lambda or the `duration` alarm notices a slow call. */
function outlastsItsCallers(fn: FunctionModel): boolean {
  return hidesSlowCalls(fn.timeoutSeconds ?? 0, findLongestWaitSeconds(fn));
}

function reportLongTimeout(fn: FunctionModel, durationSeconds: number): Problem {
  const longestWaitSeconds = findLongestWaitSeconds(fn);
  const timedCallers = (fn.callers ?? []).filter(isTimed);
  const mostPatientCallers = timedCallers.filter(({ waitSeconds }) => waitSeconds === longestWaitSeconds);
  const alarm = isSized(fn)
    ? `, and the duration alarm waits for ${formatPercent(DURATION_ALARM_SHARE)} of the timeout`
    : '';
  return warning({
    functions: [fn],
    headline: describeLongTimeout(fn),
    details: [`${SLOW_CALL_IS_HIDDEN}${alarm}.`],
    contributors: timedCallers.map(describeWait),
    fixes: () => [
      shortenTimeout(fn, longestWaitSeconds, durationSeconds),
      lengthenWait(fn, mostPatientCallers, durationSeconds),
      moveBehindQueue({ targets: [fn.path], value: true }),
    ],
  });
}

/** @param functions two or more functions, none of which has a load */
function reportLongTimeouts(functions: readonly FunctionModel[]): Problem {
  const byNewTimeout = groupBy(functions, (fn) => chooseTimeoutSeconds(findLongestWaitSeconds(fn), 0));
  const timeouts = [...byNewTimeout].flatMap(([value, alike]) =>
    value === undefined
      ? []
      : setTimeoutSeconds({ targets: alike.map(({ path }) => path), value, namesTargets: byNewTimeout.size > 1 }),
  );
  return warning({
    functions,
    headline: `${formatNumber(functions.length)} functions have a longer timeout than any of their callers waits`,
    details: [`${SLOW_CALL_IS_HIDDEN}.`],
    contributors: sortLargestFirst(functions, ({ timeoutSeconds = 0 }) => timeoutSeconds).map(describeLongTimeout),
    fixes: () => [
      !byNewTimeout.has(undefined) && timeouts,
      moveBehindQueue({ targets: functions.map(({ path }) => path), value: true }),
    ],
  });
}

function describeLongTimeout(fn: FunctionModel): string {
  return (
    `${fn.path} has a timeout of ${formatDuration(fn.timeoutSeconds ?? 0)}, but no caller waits over ` +
    formatDuration(findLongestWaitSeconds(fn))
  );
}

function isTimed(caller: Caller): caller is TimedCaller {
  return caller.waitSeconds !== undefined;
}

function describeWait(caller: TimedCaller): string {
  const remark = caller.streaming === 'default timeout' ? ', the default even for a streamed response' : '';
  return `${describeCaller(caller)} waits ${formatDuration(caller.waitSeconds)}${remark}`;
}

/** Whether a caller gives up on a slow call before the `duration` alarm's threshold is reached. */
function hidesSlowCalls(timeoutSeconds: number, waitSeconds: number): boolean {
  return timeoutSeconds * DURATION_ALARM_SHARE > waitSeconds;
}

/**
 * The longest wait among a function's callers. Infinity if it has no caller, or a caller whose wait is unknown.
 *
 * A WebSocket API's `$disconnect` route is left out. Nobody waits for it, and one function often serves all routes.
 */
function findLongestWaitSeconds({ callers = [] }: Pick<FunctionModel, 'callers'>): number {
  const longest = callers
    .filter(({ route }) => route !== '$disconnect')
    .reduce((seconds, { waitSeconds = Infinity }) => Math.max(seconds, waitSeconds), 0);
  return longest > 0 ? longest : Infinity;
}

/** A timeout above the mean duration that ends a call about when the caller gives up. Undefined if there is none. */
function chooseTimeoutSeconds(waitSeconds: number, durationSeconds: number): number | undefined {
  const timeoutSeconds = Math.max(Math.floor(waitSeconds), Math.floor(durationSeconds) + 1);
  return hidesSlowCalls(timeoutSeconds, waitSeconds) ? undefined : timeoutSeconds;
}

function shortenTimeout(fn: FunctionModel, waitSeconds: number, durationSeconds: number): Change | undefined {
  const timeoutSeconds = chooseTimeoutSeconds(waitSeconds, durationSeconds);
  return timeoutSeconds === undefined ? undefined : setTimeoutSeconds({ targets: [fn.path], value: timeoutSeconds });
}

/** The longest wait that a fix may propose for a caller. Only API Gateway and CloudFront can wait longer than by default. */
function findWaitLimitSeconds({ kind, waitSeconds, streaming }: TimedCaller, durationSeconds: number): number {
  if (streaming) return LONGEST_STREAM_SECONDS;
  if (kind === 'cloudfront') return LONGEST_ORIGIN_WAIT_SECONDS;
  if (kind === 'http' || kind === 'websocket') return LONGEST_V2_WAIT_SECONDS;
  if (kind !== 'rest') return 0;
  const needsHigherQuota = waitSeconds >= WAIT_SECONDS.rest || durationSeconds > WAIT_SECONDS.rest;
  return needsHigherQuota ? LONGEST_REST_WAIT_SECONDS : WAIT_SECONDS.rest;
}

/** Raises the timeout of the callers' integrations or origins, and lowers the function's timeout if it would hide slow calls. */
function lengthenWait(fn: FunctionModel, callers: readonly TimedCaller[], durationSeconds: number): FixOption {
  const { timeoutSeconds = 0 } = fn;
  const newWaitSeconds = callers.reduce(
    (seconds, caller) => Math.min(seconds, findWaitLimitSeconds(caller, durationSeconds)),
    Math.max(timeoutSeconds, Math.ceil(durationSeconds)),
  );
  const isLonger = callers.every(({ waitSeconds }) => waitSeconds < newWaitSeconds);
  if (newWaitSeconds < durationSeconds || !isLonger) return undefined;

  const needsShorterTimeout = hidesSlowCalls(timeoutSeconds, Math.max(newWaitSeconds, findLongestWaitSeconds(fn)));
  // If the callers already wait for the mean duration, `shortenTimeout` is enough without a longer wait.
  if (needsShorterTimeout && callers.every(({ waitSeconds }) => waitSeconds >= durationSeconds)) return undefined;

  const overQuota = callers.filter(
    ({ kind, streaming }) => kind === 'rest' && !streaming && newWaitSeconds > WAIT_SECONDS.rest,
  );
  const edgeApis = listNames(overQuota.filter(({ isEdgeOptimized }) => isEdgeOptimized));
  const distributions = listNames(callers.filter(({ kind }) => kind === 'cloudfront'));
  const apis = listNames(callers.filter(({ kind }) => kind !== 'cloudfront'));
  const functionPath = fn.path;
  return [
    edgeApis.length > 0 && makeRegional({ targets: edgeApis, value: 'REGIONAL', functionPath }),
    distributions.length > 0 && setOriginTimeout({ targets: distributions, value: newWaitSeconds, functionPath }),
    apis.length > 0 &&
      setIntegrationTimeout({
        targets: apis,
        value: newWaitSeconds,
        functionPath,
        needsHigherQuota: overQuota.length > 0,
      }),
    needsShorterTimeout && shortenTimeout(fn, newWaitSeconds, durationSeconds),
  ];
}

/** Brings the requests' duration under the shortest wait, and lowers the function's timeout if it hides slow calls. */
function shortenDuration(fn: SizedFunction, callers: readonly TimedCaller[]): FixOption {
  const longestWaitSeconds = findLongestWaitSeconds(fn);
  const needsShorterTimeout = hidesSlowCalls(fn.timeoutSeconds, longestWaitSeconds);
  const timeoutSeconds = needsShorterTimeout ? chooseTimeoutSeconds(longestWaitSeconds, 0) : fn.timeoutSeconds;
  if (timeoutSeconds === undefined) return undefined;

  const limitSeconds = callers.reduce((seconds, { waitSeconds }) => Math.min(seconds, waitSeconds), timeoutSeconds);
  return [
    limitDuration({ targets: [fn.path], value: limitSeconds }),
    needsShorterTimeout && setTimeoutSeconds({ targets: [fn.path], value: timeoutSeconds }),
  ];
}
