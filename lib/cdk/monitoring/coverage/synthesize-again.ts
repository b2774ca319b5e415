// A Stage that was synthesized before its alarms were added must be synthesized again, which is not always safe.

import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Aspects, aws_iam as iam, type IAspect, pipelines, Stack, Stage, Tag } from 'aws-cdk-lib';

/** The part of a stack's asset manifest that lists files, by the hash of their content. */
interface AssetManifest {
  readonly files?: Record<string, { readonly source: { readonly path?: string } }>;
}

/**
 * Why a second synth could give wrong results, or undefined if it cannot.
 *
 * @param ownAspect an Aspect on the Stage that has not run yet
 */
export function findObstacleToSecondSynth(stage: Stage, ownAspect: IAspect | undefined): string | undefined {
  if (stage.node.root.node.findAll().some((construct) => pipelines.PipelineBase.isPipeline(construct))) {
    return 'a pipeline may already have listed its assets';
  }
  const constructs = stage.node.findAll();
  if (constructs.some((construct) => Stack.isStack(construct) && construct.nested)) {
    return 'its nested stacks would keep the hashes of their first templates';
  }
  // A role's first Aspect is the CDK's own, which splits a large policy and does so only once.
  const aspects = constructs.flatMap((each) => Aspects.of(each).all.slice(iam.Role.isRole(each) ? 1 : 0));
  return aspects.some((aspect) => aspect !== ownAspect && !(aspect instanceof Tag))
    ? 'its Aspects would run twice'
    : undefined;
}

export function synthesizeAgain(stage: Stage): void {
  stage.synth({ force: true });
  const stacks = stage.node.findAll().filter((construct) => Stack.isStack(construct));
  for (const stack of stacks) if (!stack.nested && Stage.of(stack) === stage) dropFirstTemplateAsset(stack, stage);
}

/** The CDK lists a stack's template once for each synth. The new content must not be published under the old hash. */
function dropFirstTemplateAsset(stack: Stack, stage: Stage): void {
  const file = join(stage.outdir, `${stack.artifactId}.assets.json`);
  if (!existsSync(file)) return;
  const manifest = JSON.parse(readFileSync(file, 'utf8')) as AssetManifest;
  const entries = Object.entries(manifest.files ?? {});
  const stale = entries.filter(([, { source }]) => source.path === stack.templateFile).slice(0, -1);
  const files = Object.fromEntries(entries.filter((entry) => !stale.includes(entry)));
  writeFileSync(file, JSON.stringify({ ...manifest, files }, undefined, 2));
}
