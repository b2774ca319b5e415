// The queues that keep one function's failed work, and whether anything else writes to them.

import type { Location } from '../../model/observed';
import { groupBy } from '../../util/collections';
import { formatList } from '../../util/format';
import { locationOf } from '../observations/location';
import type { Readers } from '../readers';
import type { TemplateResource } from '../values/templates';
import type { Value } from '../values/value';
import { findEventQualifiers, LATEST, listLeaves, type Qualifier, qualifierIn, readTriggers } from './qualifiers';

/**
 * - `messages`: those of a source queue, moved by its redrive policy.
 * - `events`: asynchronous events as they came, from the function's dead-letter setting.
 * - `records`: the invocation records of a failure destination, which have the event inside.
 * - `batches`: a stream's failed batches, each as a notice of an object in a bucket, or as a position alone.
 */
export type Content = 'messages' | 'events' | 'records' | 'batches';

export interface DeadLetterQueue {
  readonly name: string;
  /** Undefined if the app does not define it. */
  readonly location?: Location;
  readonly contents: readonly Content[];
  /** Why it is not replayed, as sentences. */
  readonly refusal?: string;
  /** A topic or another kind of destination, which is only named. */
  readonly isNoQueue?: boolean;
  /** The source queues of `messages`, and the buckets of `batches`. */
  readonly origins: readonly Location[];
  /** What the triggers invoke whose work ends up here. */
  readonly qualifiers: readonly Qualifier[];
  /** A trigger of the function or somebody's code may write to it too. */
  readonly hasOtherWriters?: boolean;
}

/** One way by which failed work leaves the function. */
interface Route {
  readonly content: Content;
  /** The resource whose property `arn` is. */
  readonly writer: TemplateResource;
  readonly arn: Value;
  readonly origin?: TemplateResource;
  readonly qualifiers: readonly Qualifier[];
}

const MAPPING = 'AWS::Lambda::EventSourceMapping';
const ON_FAILURE = ['DestinationConfig', 'OnFailure', 'Destination'];
/** Matches the paths of the properties by which a resource sends to a queue. */
const SENDS_AT = /DeadLetter|RedrivePolicy|Destination|QueueConfigurations|\.(Endpoint|Target|Targets?(\.\*)?\.Arn)$/i;

export function findDeadLetterQueues(readers: Readers, fn: TemplateResource): DeadLetterQueue[] {
  const { templates, functions, sources } = readers;
  const triggers = readTriggers(readers, fn);
  const routes = listRoutes(readers, fn, findEventQualifiers(readers, fn, triggers));
  const queueAt = (arn: Value, { template }: TemplateResource): TemplateResource | undefined => {
    const resource = sources.finder.find(arn, template)?.resource;
    return resource?.type === 'AWS::SQS::Queue' ? resource : undefined;
  };
  const mentions = groupBy(
    templates
      .ofType(...templates.types)
      .flatMap((resource) => listLeaves(resource.property()).map(([path, value]) => ({ resource, path, value })))
      .filter(({ path }) => SENDS_AT.test(path) || path.includes('.Environment.')),
    ({ value, resource }) => queueAt(value, resource),
  );

  return [...groupBy(routes, ({ arn, writer }) => queueAt(arn, writer) ?? arn.label)].map(([queue, own]) => {
    const contents = [...new Set(own.map(({ content }) => content))];
    const origins = [...new Set(own.flatMap(({ origin }) => origin ?? []))];
    const qualifiers = [...new Map(own.flatMap((route) => route.qualifiers).map((each) => [each.name, each])).values()];
    const common = { contents, origins: origins.map(locationOf), qualifiers };
    if (typeof queue === 'string') return { ...common, ...describeOutsider(own[0]) };

    const others = (mentions.get(queue) ?? []).filter(
      ({ resource, path }) => !own.some(({ writer }) => writer === resource) || !SENDS_AT.test(path),
    );
    const isMoved = contents.includes('messages');
    const strangers = [
      ...others
        .filter(
          ({ resource, path }) =>
            SENDS_AT.test(path) && (isMoved || !triggers.some((each) => each.resource === resource)),
        )
        .map(({ resource }) => functions.targetAt(resource, 'FunctionName')?.fn ?? resource),
      ...templates.ofType(MAPPING).flatMap((mapping) => {
        const origin = sources.resourceAt(mapping, 'EventSourceArn');
        const bucket = mapping.property(...ON_FAILURE).resource;
        const reader = functions.targetAt(mapping, 'FunctionName')?.fn ?? mapping;
        return reader !== fn && origins.some((each) => each === origin || each === bucket) ? reader : [];
      }),
    ];
    const names = [...new Set(strangers.map(({ path }) => path))];
    const refusal =
      names.length > 0
        ? `Its messages could be those of ${formatList(names)}. ${isMoved ? MOVE_BY_HAND : 'Give each its own queue.'}`
        : isMoved && contents.length > 1
          ? "It mixes a source queue's messages with other failed work, which SQS cannot move. Give each its own queue."
          : undefined;
    return { ...common, name: queue.path, location: locationOf(queue), refusal, hasOtherWriters: others.length > 0 };
  });
}

const MOVE_BY_HAND = 'To send them all back to their source queues, use aws sqs start-message-move-task.';

function describeOutsider({ arn, writer }: Route): Pick<DeadLetterQueue, 'name' | 'refusal' | 'isNoQueue'> {
  if (writer.type === MAPPING && writer.property('EventSourceArn').text === arn.text) {
    const refusal = `The source queue is imported, so the templates do not show its dead-letter queue. ${MOVE_BY_HAND}`;
    return { name: `The dead-letter queue of ${arn.label}`, refusal };
  }
  return arn.resource || /^arn:[^:]+:(?!sqs:)/.test(arn.text)
    ? { name: arn.label, isNoQueue: true, refusal: 'It is not a queue.' }
    : { name: arn.label, refusal: "It is imported, so its messages could be another app's." };
}

function listRoutes(readers: Readers, fn: TemplateResource, eventQualifiers: readonly Qualifier[]): Route[] {
  const { functions } = readers;
  const routes: Route[] = [
    { content: 'events', writer: fn, arn: fn.property('DeadLetterConfig', 'TargetArn'), qualifiers: eventQualifiers },
    ...functions.attachedTo(fn, 'AWS::Lambda::EventInvokeConfig').map((writer): Route => {
      const qualifiers = [qualifierIn(writer.property('Qualifier'))];
      return { content: 'records', writer, arn: writer.property(...ON_FAILURE), qualifiers };
    }),
    ...functions.attachedTo(fn, MAPPING).flatMap((mapping) => listMappingRoutes(readers, mapping)),
  ];
  return routes.flatMap((route) =>
    route.arn.options.filter(({ isPresent }) => isPresent).map((arn) => ({ ...route, arn })),
  );
}

function listMappingRoutes({ templates, functions, sources }: Readers, mapping: TemplateResource): Route[] {
  if (sources.kindOf(mapping).id === 'queue') {
    const origin = sources.resourceAt(mapping, 'EventSourceArn');
    const arn = origin?.property('RedrivePolicy', 'deadLetterTargetArn') ?? mapping.property('EventSourceArn');
    return [{ content: 'messages', writer: origin ?? mapping, arn, origin, qualifiers: [] }];
  }
  const isQualified = functions.targetAt(mapping, 'FunctionName')?.isQualified;
  const qualifiers = [isQualified ? qualifierIn(mapping.property('FunctionName')) : LATEST];
  const destination = mapping.property(...ON_FAILURE);
  const origin = destination.resource;
  // A rule tells a queue of each object that Lambda writes to a bucket.
  const notices = templates
    .ofType('AWS::Events::Rule')
    .filter((rule) => origin && rule.property('EventPattern', 'detail', 'bucket', 'name').resources().includes(origin))
    .flatMap((writer) =>
      writer
        .property('Targets')
        .asList()
        .map((target) => ({ writer, arn: target.at('Arn'), origin })),
    );
  const ways = notices.length > 0 ? notices : [{ writer: mapping, arn: destination }];
  return ways.map((way) => ({ ...way, content: 'batches', qualifiers }));
}
