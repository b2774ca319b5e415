// Runs code at synth, while the Aspects of a Stage run, so that they also visit the constructs that the code creates.

import { Aspects, cx_api as cxApi, FeatureFlags, type IAspect, type Stage } from 'aws-cdk-lib';
import { Construct } from 'constructs';
import { getOrCreate } from '../../core/util/collections';

const HOOK_ID = 'VpcLambdaAlarmsHook';

const jobsByStage = new WeakMap<Stage, (() => void)[]>();
const stagesAfterAspects = new WeakSet<Stage>();

/**
 * Runs `job` once when a Stage is synthesized. A Stage that has already been synthesized is left unchanged.
 *
 * With Aspect stabilization, which is the CDK's default, the tree is walked until nothing is new. The job then comes
 * last, and sees what the app's Aspects have changed. Without, the tree is walked once, and the job must come first.
 *
 * @returns the Aspect that this adds to the Stage
 */
export function runAtSynth(stage: Stage, job: () => void): IAspect {
  let isPending = true;
  const visit = (): void => {
    if (!isPending) return;
    isPending = false;
    runAfterAspects(stage, job);
  };
  // The CDK refuses an Aspect that is added to a construct after one with a higher priority has visited it. The lowest
  // priority cannot cause that for the app's own Aspects.
  const aspect = { visit };
  Aspects.of(stage).add(aspect, { priority: 0 });
  return aspect;
}

/** Runs `job` after the app's Aspects have visited all of a Stage. Without Aspect stabilization, runs it at once. */
export function runAfterAspects(stage: Stage, job: () => void): void {
  if (haveAspectsRun(stage) || !FeatureFlags.of(stage).isEnabled(cxApi.ASPECT_STABILIZATION)) return job();
  const jobs: (() => void)[] = getOrCreate(jobsByStage, stage, () => {
    visitLast(stage, () => {
      stagesAfterAspects.add(stage);
      for (const each of jobs.splice(0)) each();
    });
    return [];
  });
  jobs.push(job);
}

/** Whether the app's Aspects have visited all of a Stage, so that resolving a lazy value cannot fix it too early. */
export function haveAspectsRun(stage: Stage | undefined): boolean {
  return stage !== undefined && stagesAfterAspects.has(stage);
}

/** Each Aspect is on a construct of its own, where it cannot conflict with the priority of another Aspect. */
function visitLast(stage: Stage, visit: () => void): void {
  const hook = new Construct(stage, HOOK_ID);
  Aspects.of(hook).add({
    visit() {
      if (stage.node.children.at(-1) === hook) visit();
      else if (!haveAspectsRun(stage)) Aspects.of(new Construct(stage, `${HOOK_ID}Last`)).add({ visit });
    },
  });
}
