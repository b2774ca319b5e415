// The settings that the fixes of the caller rules change.

import { isSized } from '../../sizing/function-types';
import { replan } from '../../sizing/what-if';
import { formatDuration, formatList, formatNumber } from '../../util/format';
import { type ChangeData, defineSetting, formatFirstNames } from '../engine';

const ONCE_QUOTA_IS_RAISED = " (once API Gateway's quota for the integration timeout is raised)";

/** A change of a caller, which matters only to the calls that reach one function. */
interface CallerChange extends ChangeData {
  readonly functionPath: string;
}

/** Sets the timeout, in seconds, of the integrations through which the target APIs call the function. */
export const setIntegrationTimeout = defineSetting<CallerChange & { value: number; needsHigherQuota: boolean }>({
  name: 'integrationTimeout',
  asProps: ({ targets, value, needsHigherQuota }) =>
    `give the integrations of ${formatFirstNames(targets)} a timeout of Duration.seconds(${value})` +
    (needsHigherQuota ? ONCE_QUOTA_IS_RAISED : ''),
  asTemplate: ({ targets, value, needsHigherQuota }) =>
    `set TimeoutInMillis to ${value * 1000} on the integrations of ${formatFirstNames(targets)}` +
    (needsHigherQuota ? ONCE_QUOTA_IS_RAISED : ''),
});

/** Sets how long the target CloudFront distributions wait for the function's URL, in seconds. */
export const setOriginTimeout = defineSetting<CallerChange & { value: number }>({
  name: 'readTimeout',
  asProps: ({ targets, value }) =>
    `set readTimeout: Duration.seconds(${value}) on the function's origin in ${formatFirstNames(targets)}`,
  asTemplate: ({ targets, value }) =>
    `set OriginReadTimeout to ${value} on the function's origin in ${formatFirstNames(targets)}`,
});

/** Turns the target REST APIs from edge-optimized into regional ones, whose integration timeout can be raised. */
export const makeRegional = defineSetting<CallerChange & { value: 'REGIONAL'; needsHigherQuota?: boolean }>({
  name: 'endpointTypes',
  asProps: ({ targets, needsHigherQuota }) =>
    `set endpointTypes: [EndpointType.REGIONAL] on ${formatFirstNames(targets)}${needsHigherQuota ? ONCE_QUOTA_IS_RAISED : ''}`,
  asTemplate: ({ targets, needsHigherQuota }) =>
    `set EndpointConfiguration.Types to [REGIONAL] on ${formatFirstNames(targets)}${needsHigherQuota ? ONCE_QUOTA_IS_RAISED : ''}`,
});

/** Has the integrations through which the target REST APIs call the function stream their responses. */
export const streamResponse = defineSetting<CallerChange & { value: 'STREAM' }>({
  name: 'responseTransferMode',
  asProps: () => 'stream the response from the handler with responseTransferMode: ResponseTransferMode.STREAM',
  asTemplate: () => "stream the response from the handler with the integration's ResponseTransferMode set to STREAM",
});

const ONE_MILLISECOND = 0.001;

/** Brings the mean duration of the target function's requests under a number of seconds. */
export const limitDuration = defineSetting<ChangeData & { value: number }>({
  name: 'duration',
  asProps: ({ value }) => `bring the duration under ${formatDuration(value)}`,
  asNoun: ({ value }) => `a duration under ${formatDuration(value)}`,
  apply(fn, { value }, app) {
    if (!isSized(fn)) return fn;
    const longestSeconds = value - ONE_MILLISECOND;
    const loads = fn.demand.loads.map((load) =>
      load.kind === 'requests' ? { ...load, durationSeconds: Math.min(load.durationSeconds, longestSeconds) } : load,
    );
    return replan(app, fn, { loads });
  },
});

/** Moves the target function behind a queue, so that no caller waits for it. */
export const moveBehindQueue = defineSetting<ChangeData & { value: true }>({
  name: 'behindQueue',
  asProps: () => 'answer at once and leave the work to a function behind a queue',
});

/** A throttle's new limit. `nonzero` stands for any limit above 0, where no load says how high the limit must be. */
export type ThrottleLimit = number | 'nonzero';

interface ThrottleChange extends CallerChange {
  /** A limit that is high enough already is undefined. */
  readonly value: { readonly rateLimit?: ThrottleLimit; readonly burstLimit?: ThrottleLimit };
  /** Where each throttle is set: on a route of a stage, or without a route as the stage's default. */
  readonly throttles: readonly { readonly stage: string; readonly route?: string }[];
}

/** Raises throttles of the target API Gateway stages. */
export const raiseThrottle = defineSetting<ThrottleChange>({
  name: 'throttle',
  asProps({ value: { rateLimit, burstLimit }, throttles }) {
    const limits: string[] = [];
    if (rateLimit !== undefined) limits.push(`the rate limit ${describeLimit(rateLimit)}`);
    if (burstLimit !== undefined) limits.push(`the burst limit ${describeLimit(burstLimit)}`);
    const places = throttles.map(({ stage, route }) => (route === undefined ? stage : `${route} in ${stage}`));
    return `raise ${formatList(limits)} for ${formatFirstNames(places)}`;
  },
});

function describeLimit(limit: ThrottleLimit): string {
  return limit === 'nonzero' ? 'above 0' : `to ${formatNumber(limit)}`;
}

/** Sets `MaxConcurrency` on the named Map states of the target state machine. */
export const setMapConcurrency = defineSetting<ChangeData & { value: number; states: readonly string[] }>({
  name: 'mapMaxConcurrency',
  asProps: ({ targets, value, states }) =>
    `set MaxConcurrency to ${formatNumber(value)} on the ${states.length > 1 ? 'Maps' : 'Map'} ${formatList(states)} ` +
    `of ${formatList(targets)}`,
});

/** In the named Map or Parallel states of the target state machines, retries the function's calls after an error. */
export const addRetry = defineSetting<CallerChange & { value: string; states: readonly string[] }>({
  name: 'retry',
  asProps: ({ value, states }) => `add a retry of ${value} to each task in ${formatFirstNames(states)} that calls it`,
});
