// Gives the mappings and policies that a load adds the conditions of what they refer to. The app can set those until synth.

import type { CfnResource } from 'aws-cdk-lib';
import { getOrCreate } from '../../core/util/collections';
import { findCondition, inheritConditions } from '../monitoring/placement/conditions';
import type { ConstructView } from '../tree/construct-view';
import { listProperties } from '../tree/escape-hatches';
import type { GuardedFunction } from '../tree/function-spec';
import { isLibraryPolicy } from '../tree/library-policies';
import { findReferencedResources } from '../tree/render';
import { isOfType, ownerOf, referencedResource } from '../tree/resources';
import { StageCoordinator } from '../tree/stage-coordinator';

export function passOnConditions({ handler, mappings }: GuardedFunction): void {
  const fn = handler.node.defaultChild as CfnResource;
  StageCoordinator.of(fn).atSynth(fn, (view) => {
    for (const mapping of mappings) {
      if (mapping) inheritConditions(mapping, findReferencedResources(mapping, listProperties(mapping)));
    }
    for (const owner of [fn, referencedResource(handler.role?.roleArn)]) {
      if (!owner || !findCondition(owner)) continue;
      for (const policy of view.reader(Policies).byOwner.get(owner) ?? []) inheritConditions(policy, [owner]);
    }
  });
}

/** The policies that the library may have created, by the one role or the one function that each is about. */
class Policies {
  readonly byOwner = new Map<CfnResource, CfnResource[]>();

  constructor(view: ConstructView) {
    for (const policy of view.constructsOfType('AWS::IAM::Policy', 'AWS::IAM::ManagedPolicy')) {
      const referenced = new Set(findReferencedResources(policy, listProperties(policy)));
      const isOwn = isLibraryPolicy(ownerOf(policy));
      for (const type of isOwn ? ['AWS::IAM::Role', 'AWS::Lambda::Function'] : ['AWS::IAM::Role']) {
        const [owner, other] = [...referenced].filter((each) => isOfType(each, type));
        // A grant creates a role's default policy, which is below the role.
        if (!owner || other || !(isOwn || ownerOf(policy).node.scope === ownerOf(owner))) continue;
        getOrCreate(this.byOwner, owner, () => []).push(policy);
      }
    }
  }
}
