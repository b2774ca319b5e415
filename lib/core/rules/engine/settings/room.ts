// What more room in subnets and downstreams does to a function's plan input, for a setting's `applyToPlan`.

import { EniModel } from '../../../model/plan';
import type { PlanInput } from '../../../sizing/plan';

export function withMaxConnections(input: PlanInput, downstreamId: string, maxConnections: number): PlanInput {
  const index = input.demand.downstreams.findIndex((use) => use.id === downstreamId);
  const downstreams = input.downstreams.map((each, i) => (i === index ? { ...each, maxConnections } : each));
  return { ...input, downstreams };
}

export function withHyperplane(input: PlanInput): PlanInput {
  return { ...input, demand: { ...input.demand, eniModel: EniModel.HYPERPLANE } };
}
