import { DYNAMODB_READERS, KINESIS_READS_PER_SECOND_PER_SHARD } from '../../aws/callers';
import type { SharedStream } from '../../model/sources';
import type { AppIndex } from '../../sizing/app-index';
import { isChecked } from '../../sizing/function-types';
import { formatNumber } from '../../util/format';
import { type Problem, type Rule, warning } from '../engine';
import { limitReaders, useEnhancedFanOut } from './fixes/stream-settings';

export const streamReaders: Rule = {
  meta: {
    id: 'stream-readers',
    summary: 'More mappings, pipes and Firehose streams poll a stream than its shards are meant to serve.',
    category: 'sources',
    needsLoad: false,
    severities: ['warning'],
  },
  checkApp: (app) => (app.model.streams ?? []).flatMap((stream) => checkReaders(app, stream)),
};

function checkReaders(app: AppIndex, stream: SharedStream): Problem[] {
  const { kind, name, readers } = stream;
  const { maxReaders, reason } = findReaderLimit(stream);
  if (readers.length <= maxReaders) return [];

  const functionPaths = new Set(readers.filter(({ isFunction }) => isFunction).map((reader) => reader.name));
  // Firehose cannot read through enhanced fan-out.
  const canFanOut = kind === 'kinesis' && readers.filter(({ isFirehose }) => isFirehose).length <= maxReaders;
  const subject = kind === 'dynamodb' ? `The stream of ${name}` : name;
  return [
    warning({
      functions: [...functionPaths].map((path) => app.functionAt(path)).filter(isChecked),
      headline: `${subject} has ${formatNumber(readers.length)} readers, but ${reason}`,
      details: ['Their reads can be throttled, and then all of them fall behind.'],
      contributors: readers.map((reader) => reader.name),
      fixes: () => [
        canFanOut && useEnhancedFanOut({ targets: [name], value: readers.length - maxReaders }),
        limitReaders({ targets: [name], value: maxReaders }),
      ],
    }),
  ];
}

function findReaderLimit({ kind, hasReplicas }: SharedStream): { maxReaders: number; reason: string } {
  if (kind === 'kinesis') {
    const reads = KINESIS_READS_PER_SECOND_PER_SHARD;
    const reason = `a shard serves ${reads} reads a second, and each takes at least 1, which leaves none to catch up with`;
    return { maxReaders: reads - 1, reason };
  }
  const maxReaders = hasReplicas ? DYNAMODB_READERS.mostWithReplicas : DYNAMODB_READERS.most;
  return { maxReaders, reason: `a shard ${hasReplicas ? 'of a table with replicas ' : ''}is meant for ${maxReaders}` };
}
