// Expands the SAM resources of templates.

import { describeAll } from '../../../../core/answers/not-checked';
import type { NotChecked } from '../../../../core/model/app';
import { formatCount } from '../../../../core/util/format';
import { dig, entriesOf } from '../../../../core/util/json';
import { sum } from '../../../../core/util/numbers';
import type { DeploymentFlags } from '../../check-input';
import { countFunctions, toStandIn } from '../macros';
import type { Sections } from '../structure';
import type { TemplateFile } from '../template-file';
import { isSamType, revealReferences, toPackaged } from './packaging';
import { translate } from './translator';

const MAX_REASONS = 5;

export interface WrittenTemplate {
  readonly file: TemplateFile;
  readonly sections: Sections;
}

export interface SamExpansion {
  /** In the order of the written templates. One that could not be expanded has a stand-in for each SAM resource. */
  readonly templates: readonly Sections[];
  readonly notChecked: readonly NotChecked[];
  /** Why the check is incomplete, in whole sentences: each refusal, or what to install. */
  readonly failures: readonly string[];
}

/** Starts Python only if a template has something to expand. */
export function expandSam(written: readonly WrittenTemplate[], flags: DeploymentFlags): SamExpansion {
  const withSam = written.filter(({ sections }) => listSamResources(sections).length > 0);
  const packaged = withSam.map(({ sections }) => toPackaged(sections, flags.parameters));
  const answer = withSam.length > 0 ? translate(packaged, flags) : { version: '', translations: [] };

  const expanded = new Map<WrittenTemplate, Sections>();
  const notChecked: NotChecked[] = [];
  const failures: string[] = [];
  if ('advice' in answer) {
    notChecked.push(...describeUnexpanded(withSam, answer.advice));
    const functionCount = sum(withSam, ({ sections }) => countFunctions(listSamResources(sections)));
    if (functionCount > 0)
      failures.push(`${formatCount(functionCount, 'SAM function')} could not be read. ${answer.advice}`);
  } else {
    for (const [i, translation] of answer.translations.entries()) {
      if ('template' in translation) {
        expanded.set(withSam[i], revealReferences(translation.template) as Sections);
        continue;
      }
      const refusal = describeRefusal(withSam[i], translation.reasons, answer.version);
      notChecked.push(...describeUnexpanded([withSam[i]], refusal));
      failures.push(refusal);
    }
  }
  return { templates: written.map((each) => expanded.get(each) ?? withStandIns(each.sections)), notChecked, failures };
}

/** The construct path that each resource made for an event has below its stack, by logical id: `Worker/Events/Nightly`. */
export function nameEventResources({ json }: TemplateFile): [logicalId: string, path: string][] {
  return entriesOf(dig(json, 'Resources'))
    .filter(([, resource]) => isSamType(dig(resource, 'Type')))
    .flatMap(([owner, resource]) =>
      entriesOf(dig(resource, 'Properties', 'Events')).map(([event]): [string, string] => [
        owner + event,
        `${owner}/Events/${event}`,
      ]),
    )
    .filter(([logicalId]) => dig(json, 'Resources', logicalId) === undefined);
}

/** A resource of any type can have `Connectors`, which grant it access to another. */
function listSamResources({ Resources }: Sections): [logicalId: string, resource: unknown][] {
  return Object.entries(Resources).filter(([, json]) => isSamType(dig(json, 'Type')) || dig(json, 'Connectors'));
}

function withStandIns(sections: Sections): Sections {
  const unexpanded = listSamResources(sections).map(([logicalId, json]) => [logicalId, toStandIn(json)] as const);
  return { ...sections, Resources: { ...sections.Resources, ...Object.fromEntries(unexpanded) } };
}

function describeUnexpanded(templates: readonly WrittenTemplate[], why: string): NotChecked[] {
  const names = templates.flatMap(({ file, sections }) =>
    listSamResources(sections).map(([logicalId]) => `${logicalId} (${file.formatPosition(['Resources', logicalId])})`),
  );
  return describeAll('SAM resource', names, why);
}

function describeRefusal({ file, sections }: WrittenTemplate, reasons: readonly string[], version: string): string {
  const located = reasons.slice(0, MAX_REASONS).map((reason) => {
    // The id of a resource that the translator makes starts with the id of the resource that it is made for.
    const id = /\[(\w+)\]/.exec(reason)?.[1] ?? '';
    const owners = Object.keys(sections.Resources).filter((logicalId) => id.startsWith(logicalId));
    const owner = owners.sort((a, b) => b.length - a.length).at(0);
    const sentence = reason.replace(/\.?\s*$/, '.');
    return owner ? `${file.formatPosition(['Resources', owner])}: ${sentence}` : sentence;
  });
  const more = reasons.length > MAX_REASONS ? [`It has ${reasons.length - MAX_REASONS} more reasons.`] : [];
  return [`aws-sam-translator ${version} refuses ${file.name}.`, ...located, ...more].join(' ');
}
