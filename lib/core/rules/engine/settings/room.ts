// What more room in a downstream does to a function's plan input, for a setting's `applyToPlan`.

import type { PlanInput } from '../../../sizing/plan';

export function withMaxConnections(input: PlanInput, downstreamId: string, maxConnections: number): PlanInput {
  const index = input.demand.downstreams.findIndex((use) => use.id === downstreamId);
  const downstreams = input.downstreams.map((each, i) => (i === index ? { ...each, maxConnections } : each));
  return { ...input, downstreams };
}
