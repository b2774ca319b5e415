import type { FunctionModel, SizedFunction } from '../../model/app';
import type { Demand } from '../../model/loads';
import type { SubnetModel } from '../../model/network';
import { planWith, withTimeout } from '../../sizing/plan';
import { isAsynchronous } from '../../sizing/load-kinds';
import type { StatedFunction } from '../input';
import type { Readers } from '../readers';
import type { TemplateResource } from '../values/templates';
import { findMaxEventAgeSeconds } from './destinations';

export interface FunctionWithSpec {
  readonly fn: FunctionModel;
  readonly resource: TemplateResource;
  readonly spec: StatedFunction;
}

/** Adds its load and plan to a function. Where the template differs from what the constructor saw, the template counts. */
export function sizeFunction(
  { templates, functions, sources }: Readers,
  subnetsById: ReadonlyMap<string, SubnetModel>,
  { fn, resource, spec }: FunctionWithSpec,
): SizedFunction {
  const loads = spec.demand.loads.map((load, i) => {
    const mapping = templates.find(spec.mappings[i]);
    if (mapping) return sources.loadAsDeployed(load, mapping);
    if (!isAsynchronous(load)) return load;
    const retentionSeconds = findMaxEventAgeSeconds(functions, resource);
    return withTimeout({ ...load, retentionSeconds }, fn.timeoutSeconds);
  });

  const demand = { ...spec.demand, loads, reservation: reservationAsDeployed(fn, spec) };
  const memoryMb = fn.memoryMb ?? spec.memoryMb;
  const subnets = fn.network?.subnets.flatMap((id) => subnetsById.get(id) ?? []);
  const { path, ...rest } = fn;
  return {
    path,
    plan: planWith({ demand, memoryMb, subnets }, fn.reservedConcurrency),
    ...rest,
    memoryMb,
    timeoutSeconds: fn.timeoutSeconds ?? spec.timeoutSeconds,
    demand,
    sources: fn.sources ?? [],
    keepsFailedEvents: fn.keepsFailedEvents === true,
  };
}

/** A reservation that an Aspect or an escape hatch has changed is no longer the library's to size. */
function reservationAsDeployed({ reservedConcurrency }: FunctionModel, spec: StatedFunction): Demand['reservation'] {
  if (reservedConcurrency === spec.plan.reservedConcurrency) return spec.demand.reservation;
  return reservedConcurrency === undefined ? 'none' : 'stated';
}
