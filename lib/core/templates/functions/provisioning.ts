import type { FunctionModel } from '../../model/app';
import { groupBy } from '../../util/collections';
import { sum } from '../../util/numbers';
import type { Readers } from '../readers';
import type { TemplateResource } from '../values/templates';

/** Reads provisioned concurrency: what aliases and versions state, and what auto scaling adds. */
export class ProvisioningReader {
  private readonly scalableTargets: ReadonlyMap<TemplateResource | undefined, readonly TemplateResource[]>;

  constructor(private readonly readers: Readers) {
    const targets = readers.templates
      .ofType('AWS::ApplicationAutoScaling::ScalableTarget')
      .filter((target) => target.property('ScalableDimension').string === 'lambda:function:ProvisionedConcurrency');
    this.scalableTargets = groupBy(targets, (target) => readers.functions.targetAt(target, 'ResourceId')?.fn);
  }

  /** The result lists no callers: the reader of callers adds them. */
  provisioningOf(fn: TemplateResource): Pick<FunctionModel, 'provisionedConcurrency' | 'provisioning'> {
    const qualifiers = this.readers.functions.qualifiersOf(fn);
    const stated = sum(qualifiers, provisionedOn);
    const scaled = (this.scalableTargets.get(fn) ?? []).map((target) => readScaling(target, qualifiers));
    const provisionedConcurrency = stated + sum(scaled, ({ least }) => least);
    if (stated === 0 && scaled.length === 0) return { provisionedConcurrency };

    const versions = qualifiers.filter(({ type }) => type === 'AWS::Lambda::Version');
    return {
      provisionedConcurrency,
      provisioning: {
        stated,
        scalesTo: scaled.length > 0 ? stated + sum(scaled, ({ least, most }) => Math.max(least, most)) : undefined,
        onVersions: sum(versions, provisionedOn),
        bareCallers: [],
        hasQualifiedCallers: false,
      },
    };
  }
}

/** An unknown figure counts as 0, so that a total is a lower bound. */
function provisionedOn(qualifier: TemplateResource): number {
  return qualifier.property('ProvisionedConcurrencyConfig', 'ProvisionedConcurrentExecutions').number ?? 0;
}

/** What auto scaling adds to the figure that its alias states: `least` at its minimum, and `most` at its maximum. */
function readScaling(
  target: TemplateResource,
  qualifiers: readonly TemplateResource[],
): { least: number; most: number } {
  const { builtFrom, text } = target.property('ResourceId');
  const alias = qualifiers.find((each) => each === builtFrom || text.endsWith(`:${each.property('Name').text}`));
  const stated = alias ? provisionedOn(alias) : 0;
  const added = (name: string): number => Math.max(0, (target.property(name).number ?? 0) - stated);
  return { least: added('MinCapacity'), most: added('MaxCapacity') };
}
