import { describeAll } from '../../../core/answers/not-checked';
import type { NotChecked } from '../../../core/model/app';
import { FUNCTION_TYPES, WEB_FUNCTION_TYPE } from '../../../core/templates/functions/functions';
import { dig } from '../../../core/util/json';
import { BadInput } from '../bad-input';
import { ACKNOWLEDGEMENTS_PATH, readMetadataAcknowledgements } from '../metadata-acknowledgements';
import { NESTED_TEMPLATE_PROPERTIES, type TemplateStack } from './stacks';
import type { JsonPath, TemplateFile } from './template-file';

/** Findings name functions, so an acknowledgement counts on a function, and on a stack that has functions. */
const ACKNOWLEDGING_TYPES: readonly unknown[] = [
  ...FUNCTION_TYPES,
  WEB_FUNCTION_TYPE,
  ...NESTED_TEMPLATE_PROPERTIES.keys(),
];

/** The acknowledgements in the `Metadata` of templates and of their resources. */
export class TemplateAcknowledgements {
  /** For the path of each resource: its own reasons by rule, then its template's, then those of its parent stacks. */
  private readonly byPath = new Map<string, readonly ReadonlyMap<string, string>[]>();
  private readonly misplaced = new Set<string>();

  /**
   * Throws `BadInput` for a wrong shape.
   *
   * @param stacks a nested stack comes after its parent
   */
  constructor(stacks: readonly TemplateStack[]) {
    for (const { path, file, parts, nestedIn } of stacks) {
      const inherited = [readReasons(file, []), ...((nestedIn && this.byPath.get(path)) ?? [])];
      for (const logicalId of Object.keys(parts.template.Resources)) {
        const resource = ['Resources', logicalId];
        const reasons = readReasons(file, resource);
        this.byPath.set(`${path}/${logicalId}`, [reasons, ...inherited]);
        if (reasons.size > 0 && !ACKNOWLEDGING_TYPES.includes(dig(file.json, ...resource, 'Type'))) {
          this.misplaced.add(`${logicalId} (${file.formatPosition([...resource, ...ACKNOWLEDGEMENTS_PATH])})`);
        }
      }
    }
  }

  get notChecked(): NotChecked[] {
    const why = "Findings name functions. Move the acknowledgement to the function's Metadata, or to the template's.";
    return describeAll('unused acknowledgement', [...this.misplaced], why);
  }

  findReason(path: string, rule: string): string | undefined {
    return this.byPath
      .get(path)
      ?.find((reasons) => reasons.has(rule))
      ?.get(rule);
  }
}

function readReasons(file: TemplateFile, owner: JsonPath): Map<string, string> {
  return readMetadataAcknowledgements(dig(file.json, ...owner), (path, problem) => {
    const { file: name, line } = file.positionOf([...owner, ...path]);
    throw new BadInput(`${name} has a wrong acknowledgement (line ${line}: ${problem}).`);
  });
}
