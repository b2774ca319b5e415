// The tables, queues, streams and rate limits that the functions with a load send to.

import { KINESIS_RECORDS_PER_SECOND_PER_SHARD } from '../../aws/limits';
import type { ThroughputTarget } from '../../model/throughput';
import { isStream } from '../../sizing/load-kinds';
import { getOrCreate, sortBy } from '../../util/collections';
import type { PolicyReader } from '../iam/policies';
import type { Address } from '../input';
import type { Readers } from '../readers';
import type { Template, TemplateResource } from '../values/templates';
import type { Value } from '../values/value';
import { QueueReader } from './queues';
import type { RateLimitRef, ResourceThroughputRef } from './refs';
import { findGrantedTables, findTable } from './table-grants';
import { isProvisioned, regionOf, TABLE_TYPES, TableReader, type TargetFacts } from './tables';

type ResourceRef = ResourceThroughputRef<Address>;

interface TargetWithUsers {
  facts: TargetFacts;
  readonly perInvocationByPath: Map<string, number>;
  readonly grantees: string[];
}

/**
 * The targets that functions name in `downstreams`, and the provisioned tables that they are granted, in the order of
 * their ids. A table or a stream that the app does not define is left out.
 *
 * @param policies undefined if the IAM policies could not be read
 */
export function readThroughputTargets(readers: Readers, policies: PolicyReader | undefined): ThroughputTarget[] {
  const hasProvisionedTables = readers.templates.ofType(...TABLE_TYPES).some(isProvisioned);
  const collector = new TargetCollector(readers);
  for (const [fn, { sends = [] }] of readers.specs) {
    for (const ref of sends) collector.addSender(fn, ref);
    if (policies && hasProvisionedTables) collector.addGrants(fn, policies);
  }
  return collector.listTargets();
}

/** Gathers the users of each target. Each of the readers that it needs is made on first use. */
class TargetCollector {
  private readonly byId = new Map<string, TargetWithUsers>();
  private tableReader?: TableReader;
  private queueReader?: QueueReader;
  private statedShardsByStream?: Map<TemplateResource | undefined, number>;

  constructor(private readonly readers: Readers) {}

  addSender(fn: TemplateResource, ref: ResourceRef | RateLimitRef): void {
    const facts = ref.kind === 'rate-limit' ? describeRateLimit(ref, fn) : this.readResource(ref, fn);
    if (!facts) return;
    const target = this.targetFor(facts);
    // Of the figures that functions state for one rate limit, the lowest counts.
    if (Number(facts.limit?.perSecond) < Number(target.facts.limit?.perSecond)) target.facts = facts;
    const { perInvocationByPath } = target;
    perInvocationByPath.set(fn.path, (perInvocationByPath.get(fn.path) ?? 0) + ref.perInvocation);
  }

  /** Call it after `addSender` for all that the function names. */
  addGrants(fn: TemplateResource, policies: PolicyReader): void {
    const region = regionOf(fn);
    for (const [table, accesses] of findGrantedTables(this.readers, policies, fn)) {
      if (!isProvisioned(table)) continue;
      const writes = this.targetFor(this.tables.writesOf(table));
      if (writes.perInvocationByPath.has(fn.path)) continue;
      if (accesses.has('query') && this.tables.hasLargerIndex(table, region)) continue;
      if (accesses.has('write')) writes.grantees.push(fn.path);
      if (accesses.has('get') || accesses.has('query')) {
        this.targetFor(this.tables.readsOf(table, region)).grantees.push(fn.path);
      }
    }
  }

  listTargets(): ThroughputTarget[] {
    return sortBy(this.byId.values(), ({ facts }) => facts.id).flatMap(({ facts, perInvocationByPath, grantees }) => {
      const senders = [...perInvocationByPath].flatMap(([path, perInvocation]) =>
        perInvocation > 0 ? { path, perInvocation } : [],
      );
      if (senders.length === 0 && grantees.length === 0) return [];
      return { ...facts, senders, grantees: grantees.length > 0 ? grantees : undefined };
    });
  }

  private get tables(): TableReader {
    return (this.tableReader ??= new TableReader(this.readers.templates));
  }

  private get queues(): QueueReader {
    return (this.queueReader ??= new QueueReader(this.readers));
  }

  private targetFor(facts: TargetFacts): TargetWithUsers {
    return getOrCreate(this.byId, facts.id, () => ({ facts, perInvocationByPath: new Map(), grantees: [] }));
  }

  /** Undefined for a resource that the scenario does not deploy, and for an imported table or stream. */
  private readResource(ref: ResourceRef, fn: TemplateResource): TargetFacts | undefined {
    const { templates, sources } = this.readers;
    const resource = templates.find(ref.resource);
    const imported = this.resolveImport(ref);
    if (ref.kind === 'queue') {
      return resource ? this.queues.factsOf(resource) : imported && this.queues.factsOfImport(...imported);
    }
    if (ref.kind === 'stream') {
      const stream = resource ?? (imported && sources.finder.find(...imported)?.resource);
      return stream && this.readStream(stream);
    }
    const table = resource ?? (imported && findTable(this.readers, ...imported));
    if (!table) return undefined;
    return ref.kind === 'table-writes'
      ? this.tables.writesOf(table)
      : this.tables.readsOf(table, ref.region ?? regionOf(fn));
  }

  private resolveImport({ imported }: ResourceRef): [arn: Value, template: Template] | undefined {
    const template = imported && this.readers.templates.byStack.get(imported.stack);
    return template && [template.resolve(imported.arn), template];
  }

  /** An on-demand stream has no fixed limit. A reader's load may state that a stream has more shards than its template. */
  private readStream(stream: TemplateResource): TargetFacts {
    const isProvisionedStream =
      stream.property('StreamModeDetails', 'StreamMode').stringOr('PROVISIONED') === 'PROVISIONED';
    const inTemplate = isProvisionedStream ? stream.property('ShardCount').number : undefined;
    this.statedShardsByStream ??= indexStatedShards(this.readers);
    const shards = inTemplate && Math.max(inTemplate, this.statedShardsByStream.get(stream) ?? 0);
    return {
      id: stream.path,
      kind: 'stream',
      name: stream.path,
      limit: shards ? { perSecond: shards * KINESIS_RECORDS_PER_SECOND_PER_SHARD, setBy: 'shards' } : undefined,
    };
  }
}

function describeRateLimit({ name, maxPerSecond }: RateLimitRef, { template }: TemplateResource): TargetFacts {
  const { account } = template;
  const limit = { perSecond: maxPerSecond, setBy: 'max-rate' } as const;
  return { id: `rate limit ${name} in ${account}`, kind: 'rate-limit', name, limit, account };
}

/** The most shards that any load states for each stream. */
function indexStatedShards({ templates, sources, specs }: Readers): Map<TemplateResource | undefined, number> {
  const shardsByStream = new Map<TemplateResource | undefined, number>();
  for (const { demand, mappings } of specs.values()) {
    for (const [i, load] of demand.loads.entries()) {
      const mapping = templates.find(mappings[i]);
      if (!mapping || !isStream(load) || !load.statedShards) continue;
      const stream = sources.finder.find(mapping.property('EventSourceArn'), mapping.template)?.resource;
      shardsByStream.set(stream, Math.max(load.statedShards, shardsByStream.get(stream) ?? 0));
    }
  }
  return shardsByStream;
}
