import { type aws_ec2 as ec2, aws_servicecatalog as servicecatalog, CfnResource, Stack } from 'aws-cdk-lib';
import type { IConstruct } from 'constructs';
import { FUNCTION_TYPES, WEB_FUNCTION_TYPE } from '../../core/templates/functions/functions';
import { getOrCreate } from '../../core/util/collections';
import { isImportedSubnet } from './imported-subnets';

/** The constructs that the checks read, from the stacks that deploying the app creates. */
export interface DeployedConstructs {
  /** Every stack, with its resources in the order of the construct tree. */
  readonly stacks: ReadonlyMap<Stack, readonly CfnResource[]>;
  /** The function resources under a `CapacityChecks`, Web Functions included. */
  readonly checkedFunctions: readonly CfnResource[];
  readonly importedSubnets: readonly ec2.ISubnet[];
}

/** Walks the construct tree once. */
export function findDeployedConstructs(root: IConstruct, checkedScopes: ReadonlySet<IConstruct>): DeployedConstructs {
  const stacks = new Map<Stack, CfnResource[]>();
  const checkedFunctions: CfnResource[] = [];
  const importedSubnets: ec2.ISubnet[] = [];

  const visit = (construct: IConstruct, isInCheckedScope: boolean): void => {
    const isChecked = isInCheckedScope || checkedScopes.has(construct);
    if (CfnResource.isCfnResource(construct)) {
      getOrCreate(stacks, construct.stack, () => []).push(construct);
      const isOfAnyFunctionType = isFunction(construct) || construct.cfnResourceType === WEB_FUNCTION_TYPE;
      if (isChecked && isOfAnyFunctionType) checkedFunctions.push(construct);
    } else if (Stack.isStack(construct)) {
      if (isProductVersion(construct)) return;
      stacks.set(construct, []);
    } else if (isImportedSubnet(construct)) {
      importedSubnets.push(construct);
    }
    for (const child of construct.node.children) visit(child, isChecked);
  };
  visit(root, false);
  return { stacks, checkedFunctions, importedSubnets };
}

export function isFunction(resource: CfnResource): boolean {
  return FUNCTION_TYPES.includes(resource.cfnResourceType);
}

/**
 * A `ProductStack` is a template that Service Catalog stores for others to launch, so the app deploys none of its
 * resources. It is always inside another stack; testing for that first spares most apps loading the module.
 */
export function isProductVersion(stack: Stack): boolean {
  const isInsideStack = stack.node.scopes.some((scope) => scope !== stack && Stack.isStack(scope));
  return isInsideStack && stack instanceof servicecatalog.ProductStack;
}
