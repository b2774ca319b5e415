import type { Rule } from '../engine';
import { checkGrantedTables } from './throughput/granted-tables';
import { checkLimit } from './throughput/limits';
import { checkWorkers } from './throughput/workers';

export const downstreamThroughput: Rule = {
  meta: {
    id: 'downstream-throughput',
    summary: "Functions send more than a table, a queue, a queue's workers, a stream or a rate limit takes.",
    category: 'downstreams',
    needsLoad: true,
    severities: ['error', 'warning'],
  },
  checkApp: (app) => [
    ...app.throughput.uses.flatMap((use) => [...checkLimit(use, app), ...checkWorkers(use, app)]),
    ...checkGrantedTables(app),
  ],
};
