// The room that a reservation needs for the provisioned concurrency of a function's aliases and versions.

import type { Provisioning } from '../model/app';
import type { ProvisionedDemand } from '../model/loads';

/** The reservation that holds what is provisioned, and leaves a function's loads `forLoads` executions. */
export function addRoomForProvisioned(forLoads: number, provisioned: ProvisionedDemand | undefined): number {
  const { most = 0, duringDeployment = 0 } = provisioned ?? {};
  return Math.max(forLoads + countProvisionedBesideLoad(provisioned), most, duringDeployment);
}

/** The provisioned executions that a function's loads may be unable to use, because they invoke the bare function. */
export function countProvisionedBesideLoad(provisioned: ProvisionedDemand | undefined): number {
  return provisioned?.mayInvokeBare ? provisioned.most : 0;
}

/** What a function's provisioning asks of its reservation. With no caller in the app, the bare function may be invoked. */
export function toProvisionedDemand(provisionedConcurrency: number, provisioning: Provisioning): ProvisionedDemand {
  const { scalesTo = provisionedConcurrency, onVersions, bareCallers, hasQualifiedCallers } = provisioning;
  return {
    most: scalesTo,
    duringDeployment: provisionedConcurrency + onVersions,
    mayInvokeBare: bareCallers.length > 0 || !hasQualifiedCallers,
  };
}
