import type { Mode } from '../../model/app';
import type { StatedFunction } from '../input';
import type { Readers } from '../readers';
import type { TemplateResource } from '../values/templates';
import type { Value } from '../values/value';

/** Finds the functions that do not run one call at a time in execution environments of their own region. */
export class ModeReader {
  private readonly edgeFunctions = new Set<TemplateResource>();
  /** A distribution runs a function that cannot be traced, as one from another region cannot. */
  private hasUntracedEdgeFunction = false;

  constructor(private readonly readers: Readers) {
    for (const distribution of readers.templates.ofType('AWS::CloudFront::Distribution')) {
      for (const arn of edgeFunctionArnsOf(distribution)) {
        const fn = readers.functions.targetOf(arn, distribution.template.account)?.fn;
        if (fn) this.edgeFunctions.add(fn);
        else this.hasUntracedEdgeFunction = true;
      }
    }
  }

  modesOf(fn: TemplateResource, spec: StatedFunction): Mode[] | undefined {
    const has = (name: string): boolean => fn.property(name).isPresent;
    const modes: Mode[] = [];
    if (this.edgeFunctions.has(fn) || this.isPreparedForEdge(fn)) {
      const isCertain = this.edgeFunctions.has(fn) || this.hasUntracedEdgeFunction;
      modes.push({ kind: 'edge', refused: isCertain && has('DeadLetterConfig') ? 'dead-letter queue' : undefined });
    }
    if (has('CapacityProviderConfig')) modes.push({ kind: 'managed-instances' });
    if (has('TenancyConfig')) modes.push({ kind: 'tenant-isolation' });
    if (has('DurableConfig')) {
      const hasUnqualifiedMapping = spec.mappings.some(
        (address) => this.readers.templates.find(address)?.property('FunctionName').resource === fn,
      );
      modes.push({ kind: 'durable', refused: hasUnqualifiedMapping ? 'mapping' : undefined });
    }
    const mappings = this.readers.functions.attachedTo(fn, 'AWS::Lambda::EventSourceMapping');
    if (mappings.some(isInKafkaQueueMode)) modes.push({ kind: 'kafka-queue' });
    return modes.length > 0 ? modes : undefined;
  }

  /** The CDK gives a function that a distribution runs a version, and lets Lambda@Edge assume the function's role. */
  private isPreparedForEdge(fn: TemplateResource): boolean {
    const { functions } = this.readers;
    if (functions.attachedTo(fn, 'AWS::Lambda::Version').length === 0) return false;
    const statements = functions.ownRoleOf(fn)?.property('AssumeRolePolicyDocument', 'Statement').asList() ?? [];
    const services = statements.flatMap((statement) => statement.at('Principal', 'Service').asList());
    return services.some(({ text }) => text.startsWith('edgelambda.'));
  }
}

function isInKafkaQueueMode(mapping: TemplateResource): boolean {
  const mode = mapping.property('SelfManagedKafkaEventSourceConfig', 'ConsumptionMode');
  return mode.string === 'Queue' && mapping.property('Enabled').boolean !== false;
}

function edgeFunctionArnsOf(distribution: TemplateResource): Value[] {
  const config = distribution.property('DistributionConfig');
  return [config.at('DefaultCacheBehavior'), ...config.at('CacheBehaviors').asList()]
    .flatMap((behavior) => behavior.at('LambdaFunctionAssociations').items ?? [])
    .map((association) => association.at('LambdaFunctionARN'));
}
