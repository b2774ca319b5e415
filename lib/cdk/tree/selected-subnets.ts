import { type aws_ec2 as ec2, aws_lambda as lambda, Fn, type Stack, Token } from 'aws-cdk-lib';
import type { IConstruct } from 'constructs';
import { parseSubnetCidrs } from '../../core/aws/cidr';
import { isAwaitingLookup } from '../../core/templates/network/lookups';
import { sizeOfResource } from '../../core/templates/network/subnet-cidr';
import { smallerOf, type SubnetSize } from '../../core/templates/network/subnet-size';
import { stateOf } from './stage-coordinator';
import { formatCount } from '../../core/util/format';
import { dig } from '../../core/util/json';
import { declaredValue } from './declared-values';
import { isSubnet, sizeOfImportedSubnet } from './imported-subnets';
import type { PropValidator } from './prop-validator';
import { declaredProperty, environmentIdOf, referencedResource } from './resources';

/** One of a function's subnets, as far as it is known when the function is constructed. */
export interface SelectedSubnet {
  /** The subnet's id, which may be a token. */
  readonly id: string;
  /** The smallest size that the subnet's resource, its import or `subnetCidrs` gives. */
  readonly size: SubnetSize;
  /** The size from `subnetCidrs` or from an import, which the template does not have. */
  readonly sizeOutsideTemplate: SubnetSize;
}

/** Reads the subnets of a function from its `VpcConfig`. Undefined for a function outside a VPC. */
export function selectedSubnets(
  handler: lambda.Function,
  subnetCidrs: readonly string[] | undefined,
  validator: PropValidator,
): SelectedSubnet[] | undefined {
  const { vpcConfig } = handler.node.defaultChild as lambda.CfnFunction;
  const statedSizes = parseStatedSizes(subnetCidrs, validator);
  if (vpcConfig === undefined) {
    if (statedSizes?.length) {
      validator.reject('subnetCidrs', `is ${JSON.stringify(subnetCidrs)}, but the function is not in a VPC`);
    }
    return undefined;
  }

  const list = (dig(vpcConfig, 'subnetIds') ?? []) as string[];
  // A list token has an unknown length. It counts as one subnet for each stated CIDR, or else as one subnet.
  const ids = Token.isUnresolved(list) ? (statedSizes ?? [{}]).map((_, i) => Fn.select(i, list)) : list;
  const subnets = ids.map((id) => {
    const resource = referencedResource(id, 'AWS::EC2::Subnet');
    const importedSize = resource ? {} : findImportedSize(handler.stack, id);
    const size = resource ? sizeOfResource((name) => declaredValue(resource, name)) : importedSize;
    return { id, importedSize, size };
  });

  const sizes = subnets.map(({ size }) => size);
  if (statedSizes && statedSizes.length !== ids.length && isSubnetCountFinal(vpcConfig, sizes)) {
    validator.reject(
      'subnetCidrs',
      `has ${formatCount(statedSizes.length, 'CIDR')} (${JSON.stringify(subnetCidrs)}), but the function has ` +
        `${formatCount(ids.length, 'subnet')}; expected one for each, in the order of selection`,
    );
  }
  return subnets.map(({ id, size, importedSize }, i) => ({
    id,
    size: smallerOf(size, statedSizes?.[i] ?? {}),
    sizeOutsideTemplate: smallerOf(importedSize, statedSizes?.[i] ?? {}),
  }));
}

/** Before a VPC lookup has run, even the number of subnets is a dummy value. */
function isSubnetCountFinal(vpcConfig: unknown, sizes: readonly SubnetSize[]): boolean {
  const group = referencedResource(dig(vpcConfig, 'securityGroupIds', 0), 'AWS::EC2::SecurityGroup');
  // With no subnets and an imported security group, nothing shows whether a lookup is pending.
  if (sizes.length === 0 && !group) return false;
  return !isAwaitingLookup(sizes, group && declaredProperty(group, 'VpcId'));
}

export function parseStatedSizes(
  subnetCidrs: readonly string[] | undefined,
  validator: PropValidator,
): SubnetSize[] | undefined {
  if (subnetCidrs === undefined) return undefined;
  if (!Array.isArray(subnetCidrs) || Token.isUnresolved(subnetCidrs)) {
    validator.expected('subnetCidrs', 'a list of CIDRs', subnetCidrs);
  }
  const texts = subnetCidrs.map((cidr, i) => validator.text(`subnetCidrs[${i}]`, cidr));
  const cidrs = parseSubnetCidrs(texts, (problem) => validator.reject('subnetCidrs', problem));
  return cidrs.map(({ text, prefixLength }) => ({ cidr: text, prefixLength }));
}

class ImportedSubnets {
  /** The sizes of the imported subnets that a stack's functions have used, by subnet id. */
  readonly sizes = new Map<string, SubnetSize>();
}

/**
 * A function keeps only its subnets' ids, so the imports must be found again in the construct tree. The function's own
 * stack is searched first, so that its template does not depend on which other stacks were built before it.
 */
function findImportedSize(stack: Stack, subnetId: string): SubnetSize {
  const { sizes } = stateOf(stack, ImportedSubnets);
  const earlier = sizes.get(subnetId);
  if (earlier?.prefixLength !== undefined) return earlier;

  let imports = findSubnets(stack, subnetId);
  if (imports.length === 0 && !earlier) {
    const inApp = findSubnets(stack.node.root, subnetId);
    const inEnvironment = inApp.filter((subnet) => environmentIdOf(subnet) === environmentIdOf(stack));
    imports = inEnvironment.length > 0 ? inEnvironment : inApp;
  }
  const size = imports.map(sizeOfImportedSubnet).reduce(smallerOf, earlier ?? {});
  sizes.set(subnetId, size);
  return size;
}

function findSubnets(scope: IConstruct, subnetId: string): ec2.ISubnet[] {
  if (isSubnet(scope)) return scope.subnetId === subnetId ? [scope] : [];
  // Most of an app's constructs are below its functions. A function's subnets exist before the function, so none is there.
  return scope instanceof lambda.Function ? [] : scope.node.children.flatMap((child) => findSubnets(child, subnetId));
}
