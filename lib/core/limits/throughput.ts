// The limits of the tables, queues, streams and rate limits that a function names in its `downstreams`.

import type { SizedFunction } from '../model/app';
import type { AppIndex } from '../sizing/app-index';
import { listCeilings, throughputFitsWith } from '../sizing/throughput/use';
import type { LimitTest } from './limit';

/** The tests that each target takes what a function sends to it, on top of what the other functions send. */
export function throughputLimitTests(app: AppIndex, fn: SizedFunction): LimitTest[] {
  return app.throughput.sentBy(fn.path).flatMap(({ use, sender }) =>
    listCeilings(use).map(({ name, label, perSecond }): LimitTest => {
      return { kind: 'throughput', name, label, fits: throughputFitsWith(use, sender, perSecond) };
    }),
  );
}
