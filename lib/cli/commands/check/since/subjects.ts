// The things whose changes `--since` lists, and the figures of each. A new kind is one entry of `SUBJECT_KINDS`.

import { POOL_LIMITS } from '../../../../core/limits/pool';
import { SHARED_LIMIT_KINDS } from '../../../../core/limits/shared-limits';
import type { FunctionModel } from '../../../../core/model/app';
import type { SourceModel } from '../../../../core/model/sources';
import { summarizeFunction } from '../../../../core/answers/overview';
import { describeLimit } from '../../../../core/answers/summary';
import type { AppIndex } from '../../../../core/sizing/app-index';
import { isSized } from '../../../../core/sizing/function-types';
import { roundDown } from '../../../../core/util/numbers';

/** Undefined if the figure does not apply. */
export type Figure = number | string | undefined;

/** A function, or something that functions share. */
export interface Subject {
  /** Stays the same from one synth to the next. */
  readonly id: string;
  readonly name: string;
  /** For a mapping, the `id` of its function. */
  readonly functionId?: string;
  /** By the keys of the kind's `labels`. A key is left out if the input does not tell, and is then not compared. */
  readonly figures: Readonly<Record<string, Figure>>;
}

export interface SubjectKind {
  /** The heading of the kind's column of names. */
  readonly noun: string;
  /** The heading of each figure, by the figure's name in JSON. */
  readonly labels: Readonly<Record<string, string>>;
  /** If each of two apps has one thing of this kind that the other lacks, the two are the same thing. */
  readonly pairsLoneThings?: boolean;
  /** @param identify gives the same text for the path of a function in either app */
  list(app: AppIndex, identify: (functionPath: string) => string): Subject[];
}

/** The figure for a dead-letter target that a report does not name. It may be any target, but is not none. */
export const UNNAMED_TARGET = 'a dead-letter target';

const SET_AT_DEPLOYMENT = 'set at deployment';

export const FUNCTIONS: SubjectKind = {
  noun: 'Function',
  labels: {
    peakConcurrency: 'Peak',
    reservedConcurrency: 'Reserved',
    provisionedConcurrency: 'Provisioned',
    firstLimit: 'First limit',
    timesThePeak: 'Times the peak',
    failedEvents: 'Failed events',
  },
  list: (app, identify) => listOwnFunctions(app).map((fn) => ({ ...describeFunction(app, fn), id: identify(fn.path) })),
};

const MAPPINGS: SubjectKind = {
  noun: 'Mapping',
  labels: {
    enabled: 'Enabled',
    filters: 'Filters',
    maxConcurrency: 'Maximum concurrency',
    visibilityTimeout: 'Visibility timeout in seconds',
    maxReceiveCount: 'Most receives',
    retryAttempts: 'Limit on retries',
    maxRecordAge: 'Maximum record age in seconds',
    bisectBatchOnError: 'Splits a failed batch',
    deadLetterTarget: 'Dead-letter target',
    logicalId: 'Logical id',
  },
  list: (app, identify) => listOwnFunctions(app).flatMap((fn) => describeMappings(fn, identify(fn.path))),
};

const SHARED_LIMITS = SHARED_LIMIT_KINDS.map((kind): SubjectKind => ({
  ...kind,
  // A template does not state its account, so the pool of a template and that of an assembly have different ids.
  pairsLoneThings: kind === POOL_LIMITS,
  list: (app) => kind.list(app).flatMap((limit) => limit.listGauges()),
}));

/** In the order of the output. */
export const SUBJECT_KINDS: readonly SubjectKind[] = [FUNCTIONS, MAPPINGS, ...SHARED_LIMITS];

function listOwnFunctions(app: AppIndex): FunctionModel[] {
  return app.allFunctions.filter(({ isHelper }) => !isHelper);
}

/** A function without a load has a peak and a first limit only if it was observed. */
function describeFunction(app: AppIndex, fn: FunctionModel): Omit<Subject, 'id'> {
  const { firstLimit } = summarizeFunction(app, fn, []);
  const figures = {
    peakConcurrency: isSized(fn) ? fn.plan.peakConcurrency : fn.observed?.maxConcurrency,
    reservedConcurrency: fn.reservationUnknown ? SET_AT_DEPLOYMENT : fn.reservedConcurrency,
    provisionedConcurrency: fn.provisionedConcurrency || undefined,
    firstLimit: firstLimit && describeLimit(firstLimit),
    timesThePeak: firstLimit && roundDown(firstLimit.factor),
  };
  // Where reports give a function no stack, they also say nothing of its failed events unless it has a load.
  const tellsFailedEvents = isSized(fn) || fn.stack !== undefined;
  const failedEvents = fn.keepsFailedEvents ? 'kept' : undefined;
  return { name: fn.path, figures: tellsFailedEvents ? { ...figures, failedEvents } : figures };
}

function describeMappings({ path, sources = [] }: FunctionModel, functionId: string): Subject[] {
  const names = sources.map(
    ({ name, isQualified }) => `${name} to ${isQualified ? 'an alias or a version of ' : ''}${path}`,
  );
  return sources.map((source, i) => {
    const namesakes = names.slice(0, i).filter((name) => name === names[i]).length;
    return {
      id: `${functionId} ${source.delivery?.logicalId ?? names[i]}`,
      name: namesakes === 0 ? names[i] : `${names[i]} (${namesakes + 1})`,
      functionId,
      figures: readMappingFigures(source),
    };
  });
}

function readMappingFigures(source: SourceModel): Subject['figures'] {
  const { kind, delivery, deadLetters } = source;
  const figures: Record<string, Figure> = {};
  if (kind === 'queue') figures.maxConcurrency = toFigure(source.maxConcurrency);
  // The settings of an imported queue are not in the templates.
  const isSourceKnown = deadLetters !== 'unknown';
  if (kind === 'queue' && isSourceKnown) figures.visibilityTimeout = source.visibilitySeconds ?? SET_AT_DEPLOYMENT;
  // A report without `delivery` still tells that a mapping has no dead-letter target, and so no count of receives.
  if (isSourceKnown && (delivery || deadLetters === 'dropped')) {
    figures.maxReceiveCount = toFigure(delivery?.maxReceiveCount);
    figures.deadLetterTarget = delivery?.deadLetterTarget;
  } else if (isSourceKnown) {
    figures.deadLetterTarget = UNNAMED_TARGET;
  }
  if (delivery) {
    figures.logicalId = delivery.logicalId;
    figures.enabled = toFigure(source.enabled);
    figures.filters = toFigure(source.hasFilter);
    figures.retryAttempts = toFigure(delivery.retryAttempts);
    figures.maxRecordAge = toFigure(delivery.maxRecordAgeSeconds);
    if (kind === 'stream') figures.bisectBatchOnError = toFigure(delivery.bisectsBatch ?? false);
  }
  return figures;
}

function toFigure(value: number | boolean | 'unknown' | undefined): Figure {
  if (typeof value === 'boolean') return value ? 'yes' : 'no';
  return value === 'unknown' ? SET_AT_DEPLOYMENT : value;
}
