// The limits of the queues that functions send to, and the functions that read those queues.

import { FIFO } from '../../aws/limits';
import type { ThroughputLimit, ThroughputTarget } from '../../model/throughput';
import { getOrCreate } from '../../util/collections';
import type { Readers } from '../readers';
import { hasFilter, readFifoLimit } from '../sources/sources';
import type { Template, TemplateResource } from '../values/templates';
import type { Value } from '../values/value';
import type { TargetFacts } from './tables';

type Worker = NonNullable<ThroughputTarget['workers']>[number];

/** Reads how much a queue takes, and what reads the queue. */
export class QueueReader {
  /** By the queue's id. Undefined stands for a reader whose throughput is not known. */
  private readonly readersByQueue = new Map<string, (Worker | undefined)[]>();

  constructor(private readonly readers: Readers) {
    const { templates, specs } = readers;
    const workersByMapping = new Map(
      [...specs].flatMap(([{ path }, { mappings }]) =>
        mappings.map((address, loadIndex) => [templates.find(address), { path, loadIndex }] as const),
      ),
    );
    const addReader = (arn: Value, template: Template, worker?: Worker): void =>
      void getOrCreate(this.readersByQueue, this.identify(arn, template).id, () => []).push(worker);
    for (const mapping of templates.ofType('AWS::Lambda::EventSourceMapping')) {
      if (mapping.property('Enabled').boolean === false) continue;
      // Lambda deletes the messages that a filter leaves out, without an invocation.
      const worker = hasFilter(mapping) ? undefined : workersByMapping.get(mapping);
      addReader(mapping.property('EventSourceArn'), mapping.template, worker);
    }
    for (const pipe of templates.ofType('AWS::Pipes::Pipe')) addReader(pipe.property('Source'), pipe.template);
  }

  /** A queue of the app. */
  factsOf(queue: TemplateResource): TargetFacts {
    const isFifo = queue.property('FifoQueue').boolean === true;
    const region = queue.template.stack.env?.region;
    return this.toFacts({ id: queue.path, name: queue.path, region }, isFifo ? readLimit(queue, region) : undefined);
  }

  /** A queue that is imported by its ARN, which may still be the ARN of a queue of the app. */
  factsOfImport(arn: Value, template: Template): TargetFacts {
    const { id, name, resource } = this.identify(arn, template);
    if (resource) return this.factsOf(resource);
    const region = /^arn:[^:]+:sqs:([a-z\d-]+):/.exec(arn.text)?.[1];
    return this.toFacts({ id, name, region }, arn.text.endsWith('.fifo') ? readLimit(undefined, region) : undefined);
  }

  private toFacts(queue: Pick<TargetFacts, 'id' | 'name' | 'region'>, limit?: ThroughputLimit): TargetFacts {
    const workers = this.readersByQueue.get(queue.id);
    const areAllKnown = workers?.every((worker) => worker !== undefined);
    return { ...queue, kind: 'queue', limit, workers: areAllKnown ? workers : undefined };
  }

  private identify(arn: Value, template: Template): { id: string; name: string; resource?: TemplateResource } {
    return (
      this.readers.sources.finder.find(arn, template) ?? { id: `${arn.text} in ${template.account}`, name: arn.label }
    );
  }
}

/** A FIFO queue's quota of calls, each with a full batch of messages. */
function readLimit(queue: TemplateResource | undefined, region: string | undefined): ThroughputLimit {
  const { callsPerSecond, isHighThroughput } = readFifoLimit(queue, region);
  return {
    perSecond: callsPerSecond * FIFO.messagesPerCall,
    setBy: isHighThroughput ? 'high-throughput-fifo' : 'fifo',
  };
}
