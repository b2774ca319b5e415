// The things whose changes `--since` lists, and the figures of each. A new kind is one entry of `SUBJECT_KINDS`.

import type { FunctionModel } from '../../../../core/model/app';
import { summarizeFunction } from '../../../../core/answers/overview';
import { describeLimit } from '../../../../core/answers/summary';
import { downstreamUsage, subnetUsage, throughputUsage } from '../../../../core/limits/usage';
import type { AppIndex } from '../../../../core/sizing/app-index';
import { isSized } from '../../../../core/sizing/function-types';
import { roundDown, roundUp } from '../../../../core/util/numbers';

/** Undefined if the figure does not apply, or is not known. */
export type Figure = number | string | undefined;

/** A function, or something that functions share. */
export interface Subject {
  /** Stays the same from one synth to the next. */
  readonly id: string;
  readonly name: string;
  /** By the keys of the kind's `labels`. */
  readonly figures: Readonly<Record<string, Figure>>;
}

export interface SubjectKind {
  /** The heading of the kind's column of names. */
  readonly noun: string;
  /** The heading of each figure, by the figure's name in JSON. */
  readonly labels: Readonly<Record<string, string>>;
  /** If each of two apps has one thing of this kind that the other lacks, the two are the same thing. */
  readonly pairsLoneThings?: boolean;
  list(app: AppIndex): Subject[];
}

export const FUNCTIONS: SubjectKind = {
  noun: 'Function',
  labels: {
    peakConcurrency: 'Peak',
    reservedConcurrency: 'Reserved',
    provisionedConcurrency: 'Provisioned',
    firstLimit: 'First limit',
    timesThePeak: 'Times the peak',
  },
  list: (app) => app.allFunctions.filter(({ isHelper }) => !isHelper).map((fn) => describeFunction(app, fn)),
};

const POOLS: SubjectKind = {
  noun: 'Pool',
  labels: { reserved: 'Reserved', reservable: 'Reservable', unreservedPeak: 'Unreserved peaks', quota: 'Quota' },
  // A template does not state its account, so the pool of a template and that of an assembly have different ids.
  pairsLoneThings: true,
  list: (app) =>
    [...app.pools].map(([id, { account, reserved, reservable, unreservedPeak }]) => ({
      id,
      name: id,
      figures: { reserved, reservable, unreservedPeak: unreservedPeak || undefined, quota: account.quotas.concurrency },
    })),
};

const SUBNETS: SubjectKind = {
  noun: 'Subnet',
  labels: { addressesUsed: 'Addresses used', usableAddresses: 'Usable' },
  list: (app) =>
    subnetUsage(app).map(({ name, used, capacity }, i) => ({
      id: app.model.subnets[i].id,
      name,
      figures: { addressesUsed: used, usableAddresses: capacity },
    })),
};

const DOWNSTREAMS: SubjectKind = {
  noun: 'Downstream',
  labels: { connectionsUsed: 'Connections at peak', maxConnections: 'Connection limit' },
  list(app) {
    const ids = [...app.downstreams.keys()];
    return downstreamUsage(app).map(({ name, used, capacity }, i) => ({
      id: ids[i],
      name,
      figures: { connectionsUsed: used, maxConnections: capacity },
    }));
  },
};

const THROUGHPUT_LIMITS: SubjectKind = {
  noun: 'Throughput limit',
  labels: { sentPerSecond: 'Sent a second', maxPerSecond: 'Most a second' },
  list: (app) =>
    throughputUsage(app).map(({ id, name, used, capacity }) => ({
      id,
      name,
      figures: { sentPerSecond: roundUp(used), maxPerSecond: capacity && roundDown(capacity) },
    })),
};

/** In the order of the output. */
export const SUBJECT_KINDS: readonly SubjectKind[] = [FUNCTIONS, POOLS, SUBNETS, DOWNSTREAMS, THROUGHPUT_LIMITS];

/** A function without a load has a peak and a first limit only if it was observed. */
function describeFunction(app: AppIndex, fn: FunctionModel): Subject {
  const { firstLimit } = summarizeFunction(app, fn, []);
  const figures = {
    peakConcurrency: isSized(fn) ? fn.plan.peakConcurrency : fn.observed?.maxConcurrency,
    reservedConcurrency: fn.reservationUnknown ? 'set at deployment' : fn.reservedConcurrency,
    provisionedConcurrency: fn.provisionedConcurrency || undefined,
    firstLimit: firstLimit && describeLimit(firstLimit),
    timesThePeak: firstLimit && roundDown(firstLimit.factor),
  };
  return { id: fn.path, name: fn.path, figures };
}
