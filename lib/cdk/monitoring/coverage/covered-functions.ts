// Which functions each `CapacityAlarms` covers.

import { aws_iam as iam, aws_lambda as lambda, type CfnResource } from 'aws-cdk-lib';
import type { IConstruct } from 'constructs';
import { listConstructs } from '../../tree/construct-view';
import { isFunction } from '../../tree/deployed-constructs';
import { isCdkHelper } from '../../tree/helpers';
import type { PropValidator } from '../../tree/prop-validator';
import { renderValue } from '../../tree/render';
import { isOfType, ownerOf } from '../../tree/resources';
import { groupBy, sortBy } from '../../../core/util/collections';
import type { AlarmsOptions } from '../alarms/alarm-options';

/** What one `CapacityAlarms` asks for. */
export interface AlarmRequest {
  readonly path: string;
  /** Whether it has options that also serve functions with a load. */
  readonly notifies: boolean;
  readonly excluded: ReadonlySet<IConstruct>;
  readonly validator: PropValidator;
  /** The request's options, merged with the defaults that apply to a function. */
  optionsFor(fn: IConstruct): AlarmsOptions;
  /** The options of a function with a load: its own, over the defaults and what the request says about notifying. */
  optionsWithLoad(fn: IConstruct, own: AlarmsOptions | undefined): AlarmsOptions;
}

export interface CoveredFunction {
  readonly resource: CfnResource;
  readonly request: AlarmRequest;
}

/** The functions of a Stage that a request covers, in the order of their paths. Stages below it are left out. */
export function findCoveredFunctions(
  stage: IConstruct,
  requestsByScope: ReadonlyMap<IConstruct, readonly AlarmRequest[]>,
): CoveredFunction[] {
  const constructs = listConstructs(stage);
  const singletons = constructs.filter((construct) => construct instanceof lambda.SingletonFunction);
  const singletonsByFunction = groupBy(singletons, ({ permissionsNode }): unknown => permissionsNode.defaultChild);
  const functions = constructs
    .filter((construct) => isOfType(construct))
    .filter((resource) => isFunction(resource) && !isCdkHelper(resource) && !runsAtEdge(resource));

  return sortBy(functions, ({ node }) => node.path).flatMap((resource) => {
    // A singleton's function is directly below its stack, but users know it by the constructs that share it.
    const request = findRequest([...(singletonsByFunction.get(resource) ?? []), resource], requestsByScope);
    return request ? { resource, request } : [];
  });
}

/**
 * The request of the nearest scope above a function, unless it excludes the function.
 *
 * @param places the constructs that stand for the function
 */
export function findRequest(
  places: readonly IConstruct[],
  requestsByScope: ReadonlyMap<IConstruct, readonly AlarmRequest[]>,
): AlarmRequest | undefined {
  const scopes = places.flatMap(({ node }) => node.scopes);
  const nearestScope = scopes
    .filter((scope) => requestsByScope.has(scope))
    .reduce<IConstruct | undefined>(chooseDeeper, undefined);
  const requests = (nearestScope && requestsByScope.get(nearestScope)) ?? [];
  return requests.find(({ excluded }) => !scopes.some((scope) => excluded.has(scope)));
}

function chooseDeeper(a: IConstruct | undefined, b: IConstruct): IConstruct {
  return a && a.node.scopes.length >= b.node.scopes.length ? a : b;
}

/** Lambda@Edge sends its metrics in the viewers' regions, where an alarm in the function's stack cannot read them. */
function runsAtEdge(resource: CfnResource): boolean {
  const fn = ownerOf(resource);
  // A role that other functions share says nothing about this one.
  if (!(fn instanceof lambda.Function && fn.role instanceof iam.Role && fn.role.node.scope === fn)) return false;
  const trustPolicy = fn.role.assumeRolePolicy;
  return (
    trustPolicy !== undefined &&
    trustPolicy.statementCount > 1 &&
    JSON.stringify(renderValue(resource, trustPolicy, () => '#')).includes('edgelambda.')
  );
}
