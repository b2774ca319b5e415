// Finds the resources that a value refers to, and the resources of a type, wherever the app has put them.

import {
  type CfnResource,
  DefaultTokenResolver,
  type IPostProcessor,
  type IResolvable,
  type IResolveContext,
  Reference,
  Stage,
  StringConcat,
  Tokenization,
} from 'aws-cdk-lib';
import type { IConstruct } from 'constructs';
import { isOfType } from '../tree/resources';
import { getOrCreate, groupBy } from '../../core/util/collections';

/** Resolves every token but a reference to a resource, whose target it records. */
class ReferenceCollector extends DefaultTokenResolver {
  readonly resources: CfnResource[] = [];

  constructor() {
    super(new StringConcat());
  }

  override resolveToken(token: IResolvable, context: IResolveContext, postProcessor: IPostProcessor): unknown {
    if (!Reference.isReference(token)) return super.resolveToken(token, context, postProcessor);
    if (isOfType(token.target)) this.resources.push(token.target);
    // A version's logical id is a hash of its function, so resolving it would fix the function's lazy values too early.
    return 'reference';
  }
}

/** Every resource that a value refers to, also inside intrinsic functions: an alias's name is cut from its ARN. */
export function findReferencedResources(scope: IConstruct, value: unknown): CfnResource[] {
  const resolver = new ReferenceCollector();
  Tokenization.resolve(value, { scope, resolver, preparing: true });
  return resolver.resources;
}

/** Whether a value names a condition or a logical id as plain text, which the CDK does not pass on to a nested stack. */
export function isTiedToTemplate(scope: IConstruct, value: unknown): boolean {
  const json: unknown = Tokenization.resolve(value, { scope, resolver: new ReferenceCollector(), preparing: true });
  return /"Fn::(If|Sub|GetAtt)":|"Ref":"(?!AWS::)/.test(JSON.stringify(json));
}

/** The list or object that a lazy value produces, with the tokens inside it intact. Any other value is returned as it is. */
export function produceLazyValue(scope: IConstruct, value: unknown): unknown {
  if (!Tokenization.isResolvable(value) || Reference.isReference(value)) return value;
  let produced: unknown;
  const resolver = new DefaultTokenResolver(new StringConcat());
  resolver.resolveToken = (token, context): void => void (produced = token.resolve(context));
  Tokenization.resolve(value, { scope, resolver, preparing: true });
  return produceLazyValue(scope, produced);
}

/** The resources that are below a scope when the index is created, by CloudFormation type. */
export class ResourceIndex {
  private readonly byType: ReadonlyMap<string, CfnResource[]>;

  constructor(scope: IConstruct) {
    const resources = scope.node.findAll().filter((construct) => isOfType(construct));
    this.byType = groupBy(resources, ({ cfnResourceType }) => cfnResourceType);
  }

  ofType<T extends CfnResource>(...types: string[]): T[] {
    return types.flatMap((type) => this.byType.get(type) ?? []) as T[];
  }
}

interface StageState {
  /** Set from the first Aspect that asks for the index until the Aspects of that synth have all run. */
  index?: ResourceIndex;
}

const stateByStage = new WeakMap<IConstruct, StageState>();

/** The index of a construct's Stage, for use in Aspects. The Stage is walked once in a synth, for all its functions. */
export function indexStageAtSynth(construct: IConstruct): ResourceIndex {
  const stage = stageOf(construct);
  const state = getOrCreate(stateByStage, stage, () => {
    const created: StageState = {};
    // Validations run after the last Aspect. The index is dropped then, as the app can change between two synths.
    stage.node.addValidation({
      validate() {
        created.index = undefined;
        return [];
      },
    });
    return created;
  });
  return (state.index ??= new ResourceIndex(stage));
}

/**
 * Whether the Aspects of a construct's Stage are known to be running, because one has called `indexStageAtSynth`.
 * An Aspect that is added while they run may never be visited.
 */
export function areAspectsRunning(construct: IConstruct): boolean {
  return stateByStage.get(stageOf(construct))?.index !== undefined;
}

function stageOf(construct: IConstruct): IConstruct {
  return Stage.isStage(construct) ? construct : (Stage.of(construct) ?? construct.node.root);
}
