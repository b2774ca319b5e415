import type { SharedStream } from '../../model/sources';
import { getOrCreate, sortBy } from '../../util/collections';
import type { Readers } from '../readers';
import type { TemplateResource } from '../values/templates';
import type { NamedSource } from './source-finder';

const FIREHOSE = 'AWS::KinesisFirehose::DeliveryStream';

interface PollerKind {
  /** The path of the property that holds the stream's ARN. */
  readonly streamAt: readonly string[];
  readonly isCertainToPoll: (poller: TemplateResource) => boolean;
}

/** The resources that poll a stream, by their type. */
const POLLERS: Readonly<Record<string, PollerKind>> = {
  'AWS::Lambda::EventSourceMapping': {
    streamAt: ['EventSourceArn'],
    isCertainToPoll: (mapping) => mapping.property('Enabled').booleanOr(true) === true,
  },
  'AWS::Pipes::Pipe': {
    streamAt: ['Source'],
    isCertainToPoll: (pipe) => pipe.property('DesiredState').stringOr('RUNNING') === 'RUNNING',
  },
  [FIREHOSE]: { streamAt: ['KinesisStreamSourceConfiguration', 'KinesisStreamARN'], isCertainToPoll: () => true },
};

/** The streams that more than one resource polls. A consumer with enhanced fan-out does not poll. */
export function readSharedStreams({ templates, functions, sources }: Readers): SharedStream[] {
  const byStream = new Map<string, { stream: NamedSource; pollers: TemplateResource[] }>();
  for (const poller of templates.ofType(...Object.keys(POLLERS))) {
    const { streamAt, isCertainToPoll } = POLLERS[poller.type];
    const stream = sources.finder.find(poller.property(...streamAt), poller.template);
    if (stream?.kind.modelledAs !== 'stream' || !isCertainToPoll(poller)) continue;
    getOrCreate(byStream, stream.id, () => ({ stream, pollers: [] })).pollers.push(poller);
  }

  const shared = [...byStream.values()].filter(({ pollers }) => pollers.length > 1);
  if (shared.length === 0) return [];
  const replicated = new Set(
    templates.ofType('Custom::DynamoDBReplica').flatMap((replica) => replica.property('TableName').resources()),
  );
  const hasReplicas = (table: TemplateResource): boolean =>
    replicated.has(table) || (table.property('Replicas').items ?? []).filter(({ isKnown }) => isKnown).length > 1;

  return sortBy(shared, ({ stream }) => stream.id).map(({ stream: { kind, name, resource }, pollers }) => ({
    kind: kind.id as SharedStream['kind'],
    name,
    hasReplicas: (resource && hasReplicas(resource)) || undefined,
    readers: pollers.map((poller) => {
      const fn = functions.targetAt(poller, 'FunctionName')?.fn;
      return { name: (fn ?? poller).path, isFunction: fn && true, isFirehose: poller.type === FIREHOSE || undefined };
    }),
  }));
}
