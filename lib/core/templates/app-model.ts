import type { AppModel, FunctionModel } from '../model/app';
import { readAccounts } from './accounts';
import { CallerReader } from './callers/callers';
import { reachedDatabasesOf } from './databases/database-clients';
import { withDownstreams } from './databases/downstreams';
import { readFunctions } from './functions/function-models';
import { Functions, WEB_FUNCTION_TYPE } from './functions/functions';
import { AccessReader } from './iam/missing-access';
import { PolicyReader } from './iam/policies';
import { withRoles } from './iam/roles';
import type { AppInput } from './input';
import { ConnectionReader } from './network/closed-connections';
import { NetworkReader } from './network/network';
import { RouteTables } from './network/route-tables';
import { RouteReader } from './network/routes';
import { withObservations } from './observations/observations';
import { ReaderFailures } from './reader-failures';
import type { Readers } from './readers';
import { SourceReader } from './sources/sources';
import { readSharedStreams } from './sources/streams';
import { readThroughputTargets } from './throughput/targets';
import { loadTemplates } from './values/load-templates';
import type { Scenario } from './values/scenario';
import type { TemplateResource } from './values/templates';

/**
 * Reads the model of an app as one scenario deploys it. Everything comes out in the order of construct paths, not in
 * the order of construction. A reader that throws is listed in `readerFailures`, and the other readers still run.
 *
 * @param scenario the default gives each parameter its default value
 */
export function readApp(input: AppInput, scenario?: Scenario): AppModel {
  const readers = createReaders(input, scenario);
  const failures = new ReaderFailures();
  const network = failures.attempt(
    'subnets',
    () => new NetworkReader(readers, input.importedSubnets ?? [], [...readers.specs.values()]),
  );
  const policies = failures.attempt('IAM policies', () => new PolicyReader(readers));

  let model: AppModel = {
    ...readFunctions(readers, network, failures),
    accounts: readAccounts(readers),
    downstreams: [],
    webFunctions: unlessEmpty(listWebFunctions(readers)),
  };
  const extend = (reader: string, read: () => AppModel | undefined): void => {
    model = failures.attempt(reader, read) ?? model;
  };
  extend('downstreams', () => withDownstreams(model, readers));
  model = withoutUnreadDownstreams(model);
  extend('throughput limits', () => ({
    ...model,
    throughputTargets: unlessEmpty(readThroughputTargets(readers, policies)),
  }));
  extend('role sizes', () => withRoles(model, readers));
  failures.attempt('callers', () => policies && addCallers(model, readers, policies));
  failures.attempt('routes', () => policies && addIsolation(model, readers, policies));
  failures.attempt('access', () => policies && addMissingAccess(model, readers, policies));
  extend('shared streams', () => ({ ...model, streams: unlessEmpty(readSharedStreams(readers)) }));
  extend('databases', () => ({ ...model, databases: unlessEmpty(reachedDatabasesOf(readers, model.downstreams)) }));
  extend('observations', () => network && withObservations(model, readers, network));
  return { ...model, readerFailures: unlessEmpty([...failures.all, ...(model.readerFailures ?? [])]) };
}

export function createReaders(input: AppInput, scenario?: Scenario): Readers {
  const templates = loadTemplates(input.stacks, scenario);
  const functions = new Functions(templates);
  const stated = new Map(input.stated?.map((spec) => [templates.find(spec.resource), spec]));
  const specs = new Map(
    functions.all.flatMap((fn) => {
      const spec = stated.get(fn);
      return spec ? [[fn, spec] as const] : [];
    }),
  );
  const sources = new SourceReader(templates, functions);
  return { input, templates, functions, sources, specs };
}

function listWebFunctions({ input, templates }: Readers): string[] {
  const checked = new Set(input.checked?.map((address) => templates.find(address)));
  return templates.ofType(WEB_FUNCTION_TYPE).flatMap((resource) => (checked.has(resource) ? resource.path : []));
}

/** Rules expect the model to list every downstream that a function names, even if the reader of downstreams threw. */
function withoutUnreadDownstreams(model: AppModel): AppModel {
  const listed = new Set(model.downstreams.map(({ id }) => id));
  const functions = model.functions.map((fn) => {
    const downstreams = fn.demand.downstreams.filter(({ id }) => listed.has(id));
    return downstreams.length === fn.demand.downstreams.length ? fn : { ...fn, demand: { ...fn.demand, downstreams } };
  });
  return { ...model, functions };
}

function addCallers(model: AppModel, readers: Readers, policies: PolicyReader): void {
  const callers = new CallerReader(readers, policies);
  addToFunctions(model, readers, (resource, { provisioning, keepsFailedEvents }) => ({
    keepsFailedEvents: keepsFailedEvents && callers.keepsAllFailedEvents(resource),
    provisioning: provisioning && { ...provisioning, ...callers.qualifierUseOf(resource) },
    callers: callers.callersOf(resource),
    fanOuts: callers.fanOutsOf(resource),
    loops: callers.loopsOf(resource),
  }));
}

function addIsolation(model: AppModel, readers: Readers, policies: PolicyReader): void {
  const routeTables = new RouteTables(readers.templates);
  const routes = new RouteReader(readers, policies, routeTables);
  const connections = new ConnectionReader(readers, policies, routeTables);
  addToFunctions(model, readers, (resource, { isHelper }) => ({
    isolation: isHelper ? undefined : routes.isolationOf(resource),
    isolatedBrokers: unlessEmpty(routes.isolatedBrokersOf(resource)),
    closedConnections: isHelper ? undefined : unlessEmpty(connections.closedConnectionsOf(resource)),
  }));
}

function addMissingAccess(model: AppModel, readers: Readers, policies: PolicyReader): void {
  const access = new AccessReader(readers, policies);
  addToFunctions(model, readers, (resource, { isHelper }) => ({
    missingAccess: isHelper ? undefined : access.missingAccessOf(resource),
  }));
}

/** Adds fields to each function in place. All are read first, so that a reader that throws adds none. */
function addToFunctions(
  model: AppModel,
  { functions }: Readers,
  readFields: (resource: TemplateResource, fn: FunctionModel) => Partial<FunctionModel>,
): void {
  const resources = new Map(functions.all.map((resource) => [resource.path, resource]));
  const all = [...model.functions, ...model.otherFunctions];
  const fields = all.map((fn) => readFields(resources.get(fn.path) as TemplateResource, fn));
  all.forEach((fn, i) => Object.assign(fn, fields[i]));
}

/** The report leaves out a list that would be empty. */
function unlessEmpty<T>(items: T[]): T[] | undefined {
  return items.length > 0 ? items : undefined;
}
