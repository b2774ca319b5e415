// Releases before 0.3 stored no `TreeFacts`. This file recovers them from the model and the findings of such a report.

import { QUOTA_NAMES, type Quotas, QUOTAS } from '../../../core/aws/quotas';
import type { FunctionModel, SizedFunction } from '../../../core/model/app';
import type { SubnetModel } from '../../../core/model/network';
import { asStated } from '../../../core/model/observed';
import type { Report } from '../../../core/formats/report';
import { AppIndex } from '../../../core/sizing/app-index';
import { parseCidr } from '../../../core/aws/cidr';
import { acknowledgementId } from '../../../core/templates/acknowledgements';
import { Functions } from '../../../core/templates/functions/functions';
import type { Address, DownstreamRef, ImportedSubnet, StackInput, StatedFunction } from '../../../core/templates/input';
import { SourceReader } from '../../../core/templates/sources/sources';
import type { Acknowledgements, TreeFacts } from '../../../core/templates/tree-facts';
import { loadTemplates } from '../../../core/templates/values/load-templates';
import type { TemplateResource } from '../../../core/templates/values/templates';
import { getOrCreate } from '../../../core/util/collections';
import { dig } from '../../../core/util/json';

export function recoverTreeFacts(report: Report, stacks: readonly StackInput[]): Omit<TreeFacts, 'writtenBy'> {
  const reader = new EarlierReportReader(report, stacks);
  const withLoad = reader.withResources(report.functions);
  const all = [...withLoad, ...reader.withResources(report.otherFunctions)];
  return {
    input: {
      stated: withLoad.map(([fn, resource]) => reader.toStatedFunction(fn, resource)),
      importedSubnets: all.flatMap(([fn, resource]) => reader.listSubnets(fn, resource)),
    },
    quotas: Object.fromEntries(all.map(([fn, { template }]) => [template.stack.path, { quotas: reader.quotasOf(fn) }])),
    observations: {},
    guards: {},
    acknowledgements: recoverAcknowledgements(report),
  };
}

class EarlierReportReader {
  private readonly app: AppIndex;
  private readonly functions: Functions;
  private readonly sources: SourceReader;
  private readonly resourcesByPath: ReadonlyMap<string, TemplateResource>;
  private readonly stacksByPath: ReadonlyMap<string, StackInput>;

  constructor(report: Report, stacks: readonly StackInput[]) {
    const templates = loadTemplates(stacks);
    this.app = new AppIndex(report);
    this.functions = new Functions(templates);
    this.sources = new SourceReader(templates, this.functions);
    this.resourcesByPath = new Map(templates.ofType(...templates.types).map((resource) => [resource.path, resource]));
    this.stacksByPath = new Map(stacks.map((stack) => [stack.path, stack]));
  }

  /** Leaves out the functions that the templates do not have. */
  withResources<Fn extends FunctionModel>(functions: readonly Fn[]): [Fn, TemplateResource][] {
    return functions.flatMap((fn) => {
      const resource = this.resourcesByPath.get(fn.path);
      return resource ? [[fn, resource]] : [];
    });
  }

  toStatedFunction(fn: SizedFunction, resource: TemplateResource): StatedFunction {
    const { plan, demand, memoryMb, timeoutSeconds } = fn;
    const inUse = this.subnetsOf(fn).map(({ addressesInUse }) => addressesInUse);
    return {
      resource: addressOf(resource),
      plan,
      demand,
      memoryMb,
      timeoutSeconds,
      quotas: this.quotasOf(fn),
      subnets: this.listSubnets(fn, resource),
      addressesInUse: inUse.length > 0 ? Math.min(...inUse) : 0,
      downstreams: demand.downstreams.map((ref) => ({ ...this.readDownstream(ref.id), ...ref })),
      mappings: demand.loads.map((_, load) => this.findMapping(fn, resource, load)),
    };
  }

  /** The report does not say which quotas were stated, so those that have AWS's default count as not stated. */
  quotasOf(fn: FunctionModel): Quotas {
    const { quotas } = this.app.pool(fn.account).account;
    const names = QUOTA_NAMES.filter((name) => quotas[name] !== QUOTAS[name].default);
    return Object.fromEntries(names.map((name) => [name, quotas[name]]));
  }

  /** The report lists a function's subnets in the order of its template, and names each by its CIDR if that is known. */
  listSubnets(fn: FunctionModel, { template, logicalId }: TemplateResource): ImportedSubnet[] {
    const stack = template.stack.path;
    const subnets = this.subnetsOf(fn);
    const properties = dig(this.stacksByPath.get(stack)?.template, 'Resources', logicalId, 'Properties');
    const list = dig(properties, 'VpcConfig', 'SubnetIds');
    const ids: unknown[] = Array.isArray(list) ? list : subnets.map((_, i) => ({ 'Fn::Select': [i, list] }));
    if (ids.length !== subnets.length) return [];
    return subnets.map(({ name, prefixLength, ipv6Only, zone, vpc }, i) => {
      const cidr = 'problem' in parseCidr(name) ? undefined : name;
      return { stack, id: ids[i], size: { cidr, prefixLength, ipv6Only }, zone, vpcId: vpc };
    });
  }

  private subnetsOf({ network }: FunctionModel): SubnetModel[] {
    return network?.subnets.map((id) => asStated(this.app.subnet(id))) ?? [];
  }

  private findMapping(fn: SizedFunction, resource: TemplateResource, load: number): Address | undefined {
    const source = fn.sources.find((each) => each.load === load);
    const mappings = source ? this.functions.attachedTo(resource, 'AWS::Lambda::EventSourceMapping') : [];
    const mapping = mappings.find((each) => this.sources.sourceOf(each)?.name === source?.name);
    return mapping && addressOf(mapping);
  }

  /** A limit that was estimated from a database of the app is estimated again. */
  private readDownstream(id: string): Omit<DownstreamRef<Address>, 'id' | 'connectionsPerExecution'> {
    const { name, maxConnections, estimatedFrom, connectionsInUse } = this.app.downstream(id).downstream;
    const resource = this.resourcesByPath.get(name);
    const database = resource?.type.startsWith('AWS::RDS::') ? addressOf(resource) : undefined;
    const stated = database && estimatedFrom ? undefined : maxConnections;
    return { name, givenAs: name, database, maxConnections: stated, connectionsInUse };
  }
}

function addressOf({ template, logicalId }: TemplateResource): Address {
  return { stack: template.stack.path, logicalId };
}

function recoverAcknowledgements({ findings }: Report): Acknowledgements {
  const byPath = new Map<string, Record<string, string>>();
  for (const { rule, paths, acknowledged } of findings) {
    if (acknowledged === undefined) continue;
    for (const path of paths) getOrCreate(byPath, path, () => ({}))[acknowledgementId(rule)] = acknowledged;
  }
  return Object.fromEntries(byPath);
}
