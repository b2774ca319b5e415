// Finds each Stage in time to add to it. An Aspect cannot: it does not cross into a Stage, and a Stage is synthesized
// before any Aspect above it runs.

import { aws_iam as iam, aws_lambda as lambda, PropertyInjectors, Stage } from 'aws-cdk-lib';
import type { Construct } from 'constructs';

/**
 * Calls `onStage` whenever a function or a role is created in a Stage of an app. The CDK has no event for a new Stage.
 * This misses L1 constructs, and classes for which the app later adds a property injector of its own.
 */
export function watchForStages(app: Construct, onStage: (stage: Stage) => void): void {
  const injectors = PropertyInjectors.of(app);
  for (const { PROPERTY_INJECTION_ID: constructUniqueId } of [lambda.Function, iam.Role]) {
    const replaced = injectors.for(constructUniqueId);
    injectors.add({
      constructUniqueId,
      inject(props: unknown, context) {
        const stage = Stage.of(context.scope);
        if (stage) onStage(stage);
        return replaced ? replaced.inject(props, context) : props;
      },
    });
  }
}

/** The Stages at and below a construct. An App is a Stage. */
export function findStages(scope: Construct): Stage[] {
  return scope.node.findAll().filter((construct) => Stage.isStage(construct));
}
