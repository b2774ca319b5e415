// What a user does to follow a fix: for each setting, the edit of a random app. It reads only the fix's data.

import type { Fix } from '../../../lib/core/rules/engine';
import type { AppSpec, FunctionSpec, QueueSpec } from './random-apps';

/** A change, with its targets looked up in the app. Any further field of the change is passed on. */
interface ResolvedChange {
  app: AppSpec;
  value: any;
  /** The functions among the targets. */
  functions: FunctionSpec[];
  /** The queues among the targets, and the queues whose dead-letter queue is. */
  queues: QueueSpec[];
  /** The function that the change is for: the one at `functionPath`, or else the owner of the first target. */
  fn: FunctionSpec;
  /** The position of `fn` in the app's functions, and in the lists of `app.neighbours`. */
  index: number;
  [field: string]: any;
}

const assign = <T>(items: T[], props: Partial<T>) => items.forEach((item) => Object.assign(item as object, props));
const limit = (value: number | 'nonzero') => (value === 'nonzero' ? 1 : value);

/** Null marks a setting that the random apps cannot express. Each of those has a case in its rule's own test. */
const EDITS: Record<string, ((change: ResolvedChange) => unknown) | null> = {
  // The function.
  reservedConcurrentExecutions: ({ functions, value }) =>
    assign(functions, value === undefined ? { reserved: undefined, reserves: true } : { reserved: value }),
  reserveConcurrency: ({ functions, value }) => assign(functions, { reserves: value }),
  CapacityGuard: ({ functions }) =>
    assign(functions, { reserves: true, load: { kind: 'requests', perSecond: 1, seconds: 0.1 } as any }),
  memorySize: ({ fn, value }) => (fn.memory = value),
  timeout: ({ functions, value }) => assign(functions, { timeout: value }),
  deadLetterQueueEnabled: ({ functions }) => assign(functions, { keepsFailures: 'queue' }),
  eventDestination: ({ functions }) => assign(functions, { keepsFailures: 'destination' }),
  recursiveLoop: ({ functions }) => assign(functions, { allowsLoop: true }),
  writeGrant: ({ functions }) => functions.forEach(({ topic }) => (topic!.publishes = false)),
  triggerFilter: ({ functions }) => functions.forEach(({ topic }) => (topic!.hasFilter = true)),
  logGroup: null,
  standardDestination: null,
  provisionedConcurrentExecutions: ({ fn, value }) =>
    assign([fn], { provisioned: value, scaling: value && fn.scaling && { min: value, max: value } }),
  provisionedForRequests: ({ fn, value }) =>
    assign([fn], {
      provisioned: value,
      onVersion: undefined,
      scaling: undefined,
      scheduled: 'alias',
      triggersAlias: true,
    }),
  provisionedOnAlias: ({ fn }) => assign([fn], { onVersion: undefined, scaling: undefined }),
  invokedAlias: ({ app, value }) =>
    assign([app.functions[indexOf(value)]], { scheduled: 'alias', triggersAlias: true }),
  ownAccount({ app, functions }) {
    app.neighbours!.machine = undefined;
    assign(functions, { ownQueue: undefined, load: undefined });
  },

  // The load.
  peak: ({ fn, value, peak }) =>
    assign([fn.load!], peak.unit === 'executions' ? { executions: value } : { perSecond: value }),
  duration: ({ fn, value }) => (fn.load!.seconds = value * 0.9),
  every: ({ fn, value }) => (fn.load!.every = value),
  rampUp: ({ fn, value }) => (fn.load!.rampUp = value),
  burst: ({ fn, value }) => (fn.load!.burst = value),
  allowance: ({ functions }) => functions.forEach(({ load }) => (load!.burst = 0)),
  batchSize: ({ fn, value }) => (fn.load!.batchSize = value),
  messageGroups: ({ fn, value }) => (fn.load!.messageGroups = value),
  parallelizationFactor: ({ fn, value }) => (fn.load!.parallelizationFactor = value),
  streamsInLoad: null,

  // Queues and streams.
  maxConcurrency: ({ queues, value }) => assign(queues, { maxConcurrency: value }),
  maximumPollers: ({ queues, value }) => assign(queues, { maximumPollers: value }),
  visibilityTimeout: ({ queues, value }) => assign(queues, { visibility: value }),
  deadLetterQueue: ({ queues }) => assign(queues, { deadLetterDays: 14 }),
  retentionPeriod: ({ queues, value }) => assign(queues, { deadLetterDays: value }),
  fifoThroughputLimit: ({ queues }) => assign(queues, { highThroughput: true }),
  'Load.queue'({ fn, queues }) {
    assign(queues, {
      inLoad: true,
      maxConcurrency: undefined,
      maximumPollers: undefined,
      provisionedPollers: undefined,
    });
    assign([fn], { reserved: undefined, reserves: true });
  },
  oneMessageGroup({ fn, queues }) {
    const kept = queues[0];
    assign([kept], { fifo: true, maxConcurrency: undefined, provisionedPollers: undefined });
    if (kept === fn.load?.queue) {
      fn.load.messageGroups = 1;
      fn.ownQueue = undefined;
    } else if (fn.load) {
      kept.inLoad = kept.hasOneGroup = true;
    }
  },
  shards: ({ fn, value }) => (fn.load!.shards = value),
  onFailure: ({ fn }) => assign([fn.ownStream!], { hasDestination: true, retries: 10 }),
  retryAttempts: ({ fn, value }) => (fn.ownStream!.retries = value),
  enhancedFanOut: ({ app, value }) => (app.neighbours!.stream!.consumers += value),
  streamReaders: ({ app, value }) => (app.neighbours!.stream!.readers = value),

  // The account and the network.
  quotas: ({ app, quota, value }) => Object.assign(app, { [quota]: value }),
  cidrMask: ({ app, value }) => (app.mask = value),
  eniModel: ({ functions }) => assign(functions, { hyperplane: true }),
  vpcSubnets: ({ app, value }) => (value === 'nat' ? (app.neighbours!.hasNat = true) : (app.zones = 2)),
  vpcEndpoints: ({ app, value }) => app.neighbours!.endpoints.push(...value),
  grants: ({ app, index }) => (app.neighbours!.grants[index] = []),
  connections: ({ app }) => (app.neighbours!.closedEndpoint = false),

  // Access.
  vpcAccessPolicy: ({ app, targets }) => (app.functions[Number(targets[0].at(-1))].lacksVpcPolicy = false),
  restriction: null,
  keyGrant: ({ functions }) => functions.forEach((fn) => (fn.deadLetterKey = 'granted')),
  encryption: null,
  customerManagedKey: null,

  // Callers.
  readTimeout: ({ app, index, value }) => (app.neighbours!.apis[index]!.wait = value),
  integrationTimeout: ({ app, index, value }) => (app.neighbours!.apis[index]!.wait = value),
  endpointTypes: ({ app, index }) => (app.neighbours!.apis[index]!.isRegional = true),
  responseTransferMode: ({ app, index }) => (app.neighbours!.apis[index]!.isStreamed = true),
  behindQueue({ app, targets }) {
    for (const path of targets) app.neighbours!.apis[indexOf(path)] = undefined;
  },
  throttle({ app, index, value: { rateLimit, burstLimit } }) {
    const api = app.neighbours!.apis[index]!;
    assign([api], { rate: limit(rateLimit) ?? api.rate, burst: limit(burstLimit) ?? api.burst });
  },
  mapMaxConcurrency({ app, states, value }) {
    for (const state of states) Object.assign(app.neighbours!.machine!, { [state]: value });
  },
  retry: ({ app, index }) => (app.neighbours!.machine!.retried[index] = true),

  // Downstreams.
  maxConnections: ({ app, value }) => (app.maxConnections = value),
  databaseConnections: ({ app, value }) => (app.neighbours!.database!.maxConnections = value),
  rdsProxy: ({ app }) => (app.neighbours!.database!.hasProxy = true),
  tableCapacity: ({ app, access, indexName, value }) =>
    Object.assign(app.sends!.table, { [indexName ? 'indexWrite' : access]: value }),
  billingMode: ({ app }) => assign([app.sends!.table], { mode: 'on-demand' }),
  warmThroughput: ({ app, access, value }) => (app.sends!.table.warm = { ...app.sends!.table.warm, [access]: value }),
  maxRate: ({ app, value }) => (app.sends!.maxRate = value),
  workerPeak: ({ fn, value }) => (fn.load!.perSecond = value),
};

/** The random apps have at most three functions, and name a function's constructs after its position. */
const OWNERS = new Map(
  [0, 1, 2].flatMap((i) => ['F', 'Q', 'SQ', 'K', 'SK'].map((prefix) => [`Stack/${prefix}${i}`, i] as const)),
);

function indexOf(path: string) {
  return OWNERS.get(path)!;
}

/** A copy of the app with a fix followed. Undefined for advice, and for a fix that the random apps cannot express. */
export function followFix(original: AppSpec, { changes }: Fix): AppSpec | undefined {
  const unknown = changes.find(({ setting }) => !(setting.name in EDITS));
  if (unknown) throw new Error(`Add an edit for the setting "${unknown.setting.name}" to following-fixes.ts.`);
  if (changes.length === 0 || changes.some(({ setting }) => EDITS[setting.name] === null)) return undefined;

  const app = structuredClone(original);
  for (const change of changes) {
    const { targets, functionPath } = change as typeof change & { functionPath?: string };
    const isTarget = (id: string) => targets.includes(`Stack/${id}`);
    const isQueueTarget = (id: string) => isTarget(id) || isTarget(`${id}Dead`);
    const index = indexOf(functionPath ?? targets[0]);
    EDITS[change.setting.name]!({
      ...change,
      app,
      index,
      fn: app.functions[index],
      functions: app.functions.filter((_, i) => isTarget(`F${i}`)),
      queues: app.functions.flatMap(({ load, ownQueue }, i) => [
        ...(isQueueTarget(`Q${i}`) ? [load!.queue] : []),
        ...(isQueueTarget(`SQ${i}`) ? [ownQueue!] : []),
      ]),
    });
  }
  return app;
}
