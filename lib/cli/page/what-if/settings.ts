import { findStack } from '../../../core/answers/profile';
import type { FunctionModel } from '../../../core/model/app';
import type { AppIndex } from '../../../core/sizing/app-index';
import { getOrCreate } from '../../../core/util/collections';
import type { PageData } from '../page-data';
import { type Edits, type Field, type FieldChange, idOf, readEdit } from './field';
import { listFunctionFields } from './function-fields';
import { indexOtherStages } from './other-stages';
import { listSharedFields } from './shared-fields';
import { listThrottleFields } from './throttle-fields';

/** What the edits in the page's address mean for one report. */
export interface WhatIf {
  readonly edits: Edits;
  /** The valid edits that differ from the app's code. */
  readonly changes: readonly FieldChange[];
  /** By field id, what is wrong with each edit that is not valid. */
  readonly problems: ReadonlyMap<string, string>;
  /** The ids of edits that name no field, as in a link from before a function was renamed. */
  readonly unknownIds: readonly string[];
}

/** All that a what-if can change in an app. Fields are made when they are first asked for. */
export class Settings {
  private readonly fieldsByPath = new Map<string, readonly Field[]>();
  private fieldsById?: ReadonlyMap<string, Field>;
  private findInOtherStages?: (fn: FunctionModel) => FunctionModel[];

  constructor(
    private readonly app: AppIndex,
    private readonly written: PageData['written'],
  ) {}

  /** The fields on a function's card. */
  fieldsOf(fn: FunctionModel): readonly Field[] {
    return getOrCreate(this.fieldsByPath, fn.path, () => {
      if (fn.isAlternative) return [];
      const fields = [
        ...listFunctionFields(fn, this.written[fn.path]),
        ...listThrottleFields(fn),
        ...listSharedFields(this.app, fn),
      ];
      // A function can reach one limit in two ways, as when it reads and writes a stream.
      return [...new Map(fields.map((field) => [idOf(field), field])).values()];
    });
  }

  /** The functions that the code of `fn` also makes. */
  otherStagesOf(fn: FunctionModel): FunctionModel[] {
    this.findInOtherStages ??= indexOtherStages(this.app.allFunctions, findStack);
    return this.findInOtherStages(fn);
  }

  /** The fields of other stages that a change of the code for `field` would change too: those with the same value. */
  counterpartsOf(fn: FunctionModel, field: Field): Field[] {
    const isSame = (other: Field): boolean =>
      other.role === field.role &&
      other.value === field.value &&
      other.unit === field.unit &&
      idOf(other) !== idOf(field);
    return field.role ? this.otherStagesOf(fn).flatMap((other) => this.fieldsOf(other).filter(isSame)) : [];
  }

  read(edits: Edits): WhatIf {
    const changes: FieldChange[] = [];
    const problems = new Map<string, string>();
    // The changes are in the order of the fields, so that the result does not depend on the order of typing.
    const fieldsById = edits.size > 0 ? this.indexFields() : new Map<string, Field>();
    for (const [id, field] of fieldsById) {
      const edit = edits.get(id);
      const change = edit === undefined ? undefined : readEdit(field, edit);
      if (typeof change === 'string') problems.set(id, change);
      else if (change && change.value !== field.value) changes.push(change);
    }
    return { edits, changes, problems, unknownIds: [...edits.keys()].filter((id) => !fieldsById.has(id)) };
  }

  private indexFields(): ReadonlyMap<string, Field> {
    return (this.fieldsById ??= new Map(
      this.app.allFunctions.flatMap((fn) => this.fieldsOf(fn)).map((field) => [idOf(field), field]),
    ));
  }
}
