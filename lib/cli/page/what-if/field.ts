// A setting that a what-if can change: how it is typed, what it does to the model, and the code that does the same.

import type { AppModel } from '../../../core/model/app';
import type { Range } from '../../../core/util/ranges';
import { convert, findUnit, type Unit } from './units';

/** By the id of each field that a what-if changes, the text that was typed and the name of its unit: "500 millis". */
export type Edits = ReadonlyMap<string, string>;

export interface Field {
  /** The construct path or the id of what has the setting. */
  readonly subject: string;
  readonly name: string;
  /** Equal for the fields of two stages that one line of code would set. Left out if each stage states its own. */
  readonly role?: string;
  readonly label: string;
  /** Shown at once, and not among the folded settings. */
  readonly isPrimary?: boolean;
  /** The value in the app's code, in `unit`. Undefined if the code leaves the setting out. */
  readonly value?: number;
  readonly unit?: Unit;
  /** The values of a setting that is no number. `value` is then an index. */
  readonly choices?: readonly string[];
  readonly range: Range;
  /** For a setting that may be left out, what applies then. */
  readonly whenEmpty?: { readonly placeholder: string; apply(model: AppModel): AppModel };
  /** Where the code goes: "Load.requests of Shop/Orders". */
  readonly place: string;
  /** The name of the prop. */
  readonly prop: string;
  /** What follows the prop's colon. The default is the number or the choice. */
  toCode?(value: number): string;
  apply(model: AppModel, value: number): AppModel;
}

/** A field and its new value, which is undefined if the setting is removed. */
export interface FieldChange {
  readonly field: Field;
  readonly value?: number;
}

export function idOf({ subject, name }: Field): string {
  return `${subject}:${name}`;
}

/** A number with or without separators. NaN for anything else, such as "0,5", which could mean two things. */
export function parseNumber(text: string): number {
  const isNumber = /^([1-9]\d{0,2}(,\d{3})+|\d[\d_]*|(?=\.\d))(\.\d*)?(e[+-]?\d+)?$/i.test(text.trim());
  return isNumber ? Number(text.replace(/[,_]/g, '')) : NaN;
}

/** The edit that holds what was typed into a field. */
export function toEdit({ unit }: Field, typed: string): string {
  return unit && typed.trim() ? `${typed.trim()} ${unit.name}` : typed.trim();
}

/** What a field shows. An edit from a link is converted, because the app's code may have changed its unit since. */
export function toTyped(field: Field, edit: string | undefined): string {
  const { value, choices, unit } = field;
  if (edit === undefined) return value === undefined ? '' : (choices?.[value] ?? String(value));
  const [, typed = edit, unitName] = /^(.*) (\w+)$/.exec(edit) ?? [];
  const editUnit = unit && findUnit(unit, unitName);
  if (!unit || !editUnit) return edit;
  return editUnit === unit ? typed : String(convert(parseNumber(typed), editUnit, unit));
}

/** The change that an edit makes, or a sentence that says what is wrong with the edit. */
export function readEdit(field: Field, edit: string): FieldChange | string {
  const typed = toTyped(field, edit);
  if (typed === '' && field.whenEmpty) return { field };
  const value = field.choices?.indexOf(typed) ?? parseNumber(typed);
  return field.range.includes(value) ? { field, value } : `${field.label} must be ${field.range.expected}.`;
}

/** The parts of a field whose setting is one of a few values, each given as code. */
export function chooseFrom(choices: readonly string[]): Pick<Field, 'choices' | 'range'> {
  return { choices, range: { expected: choices.join(' or '), includes: (index) => index >= 0 } };
}
