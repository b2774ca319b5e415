// The observations that `observe` stores in cdk.context.json. docs/observe.md describes their format.

import { QUOTAS } from '../aws/quotas';
import { parseCidr } from '../aws/cidr';
import type { ObservedUsage } from '../model/environment';
import type { ObservedTraffic } from '../model/observed';
import { HISTOGRAM_PATTERN } from './histogram';
import { dig } from '../util/json';
import { sum } from '../util/numbers';
import { POSITIVE, wholeNumber } from '../util/ranges';
import { parseIsoTime, parseTypedNumber } from '../util/typed-values';
import { fields, listOf, number, optional, recordOf, satisfying, text } from '../util/validators';

/** The version of the observations' format. Raise it only with a migration: every release reads all earlier ones. */
export const OBSERVATION_VERSION = 1;

/** The quotas that `observe` reads from the account. */
export const OBSERVED_QUOTAS = ['concurrency', 'enisPerVpc', 'enisPerZone'] as const;
export type ObservedQuota = (typeof OBSERVED_QUOTAS)[number];

/**
 * What `observe` read from one account and region.
 *
 * Each part has its own time, because a run that may not read a part keeps the part from an earlier run.
 */
export interface Observation {
  readonly version: number;
  readonly quotas: { readonly [name in ObservedQuota]?: { readonly at: string; readonly value: number } };
  readonly reserved?: Reservations;
  readonly usage?: ObservedUsage;
  /** The app's top-level stacks that are deployed here. Releases before 0.3 do not store this field. */
  readonly stacks?: readonly string[];
  /** The observed subnets, by the `key` of their `SubnetSource`. */
  readonly subnets: Readonly<Record<string, StoredSubnet>>;
  /** The observed traffic of each function, by the key of the place where it is deployed. */
  readonly functions: Readonly<Record<string, ObservedTraffic>>;
}

/** An observation, and the environment that its context key names. */
export interface StoredObservation {
  readonly account: string;
  readonly region: string;
  readonly observation: Observation;
}

/** The concurrency that is reserved in an account and region. */
export interface Reservations {
  readonly at: string;
  /** The concurrency that all functions hold, whether they belong to the app or not. */
  readonly total: number;
  /** The part of `total` that each of the app's top-level stacks holds. */
  readonly byStack: Readonly<Record<string, number>>;
}

export interface StoredSubnet {
  readonly at: string;
  readonly cidr: string;
  /** The addresses that anything but the app's functions holds. Left out if the interfaces could not be read. */
  readonly addressesInUse?: number;
}

/** The context key under which the observation of an account and region is stored. */
export function observationKey(account: string, region: string): string {
  return `vpc-lambda:observed:account=${account}:region=${region}`;
}

/** The account and region of an observation's context key. Undefined for any other key. */
export function environmentOfKey(key: string): Omit<StoredObservation, 'observation'> | undefined {
  const match = /^vpc-lambda:observed:account=([^:]+):region=([^:]+)$/.exec(key);
  return match ? { account: match[1], region: match[2] } : undefined;
}

export function isObservationKey(key: string): boolean {
  return environmentOfKey(key) !== undefined;
}

/** The names of the stacks that an observation found deployed. Without `stacks`, the keys of its functions tell. */
export function deployedStacksOf({ stacks, functions }: Observation): Set<string> {
  return new Set(stacks ?? Object.keys(functions).map((key) => key.split('/')[0]));
}

/** The concurrency that is reserved outside an app's top-level stacks: the `reservedElsewhere` quota. */
export function reservedOutside({ total, byStack }: Reservations, stacks: ReadonlySet<string | undefined>): number {
  const inApp = Object.entries(byStack).filter(([stack]) => stacks.has(stack));
  return Math.max(0, total - sum(inApp, ([, held]) => held));
}

/** Whether a stored observation has a later version of the format than this release reads. */
export function isFromNewerRelease(value: unknown): boolean {
  const version = parseTypedNumber(dig(value, 'version'));
  return typeof version === 'number' && version > OBSERVATION_VERSION;
}

const COUNT = number(wholeNumber(0));
/** Validates a time in ISO 8601. */
export const TIME = text('a time such as 2026-01-31T12:00:00Z', (value) => parseIsoTime(value) !== undefined);
const HISTOGRAM = text('pairs such as "72:1 66:2"', (value) => HISTOGRAM_PATTERN.test(value));

const OBSERVATION = fields({
  version: satisfying(String(OBSERVATION_VERSION), (value) => value === OBSERVATION_VERSION),
  quotas: fields(
    Object.fromEntries(
      OBSERVED_QUOTAS.map((name) => [
        name,
        optional(fields({ at: TIME, value: number(wholeNumber(QUOTAS[name].lowest)) })),
      ]),
    ),
  ),
  reserved: optional(fields({ at: TIME, total: COUNT, byStack: recordOf(COUNT) })),
  usage: optional(
    fields({ at: TIME, days: number(wholeNumber(1)), maxConcurrency: COUNT, unreservedElsewhere: optional(COUNT) }),
  ),
  stacks: optional(listOf(text("a stack's name", (value) => value !== ''))),
  subnets: recordOf(
    fields({
      at: TIME,
      cidr: text("a subnet's CIDR", (value) => !('problem' in parseCidr(value))),
      addressesInUse: optional(COUNT),
    }),
  ),
  functions: recordOf(
    fields({
      at: TIME,
      days: number(wholeNumber(1)),
      calls: COUNT,
      throttles: COUNT,
      maxConcurrency: COUNT,
      peakPerMinute: COUNT,
      dailyPeaks: listOf(COUNT),
      minutesAt: HISTOGRAM,
      throttlesAt: HISTOGRAM,
      ratesAt: optional(HISTOGRAM),
      delayedAt: optional(HISTOGRAM),
      neededConcurrency: optional(COUNT),
      durationMillis: optional(number(POSITIVE)),
      batchesPerMinute: optional(number(POSITIVE)),
      dailyCalls: optional(fields({ days: COUNT, fewest: COUNT, most: COUNT })),
      load: optional(
        fields({
          kind: text('requests or events', (value) => value === 'requests' || value === 'events'),
          peakPerMinute: number(POSITIVE),
          durationMillis: number(POSITIVE),
          burst: COUNT,
        }),
      ),
    }),
  ),
});

/**
 * Reads a stored observation, which someone may have edited: a number may be quoted, and a time may have any form of
 * ISO 8601. Gives the observation with numbers and with times in UTC, or else the first thing that is wrong with it.
 */
export function parseObservation(stored: unknown): { observation?: Observation; problem?: string } {
  const value: unknown = JSON.parse(JSON.stringify(stored ?? null), (key, field: unknown) =>
    key === 'at' && typeof field === 'string' ? (parseIsoTime(field) ?? field) : parseTypedNumber(field),
  );
  const problem = OBSERVATION(value, '');
  return problem ? { problem } : { observation: value as Observation };
}
