import type { LoadModel } from '../../model/loads';
import type { Margins } from '../margins';
import { addHeadroom } from './formulas';
import type { LoadKind } from './load-kind';

type ConcurrencyColumn =
  | 'peakExecutions'
  | 'executionsWithHeadroom'
  | 'executionsAllowed'
  | 'unpooledExecutions'
  | 'meanConcurrency'
  | 'highestMeanConcurrency';

/** The concurrency columns of a kind whose executions do not vary by chance: each is the peak, or the peak plus headroom. */
export function fixedConcurrency<L extends LoadModel>(
  peakExecutions: (load: L) => number,
): Pick<LoadKind<L>, ConcurrencyColumn> {
  const withHeadroom = (load: L, { headroom }: Margins): number => addHeadroom(peakExecutions(load), headroom);
  return {
    peakExecutions,
    executionsWithHeadroom: withHeadroom,
    executionsAllowed: withHeadroom,
    unpooledExecutions: withHeadroom,
    meanConcurrency: peakExecutions,
    highestMeanConcurrency: (load, { headroom }) => peakExecutions(load) * (1 + headroom),
  };
}
