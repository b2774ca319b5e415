import { groupBy } from '../../../core/util/collections';
import type { FieldChange } from './field';
import { formatLiteral } from './units';

/** The props that make the changes in an app's code, each under a comment that says where it goes. */
export function formatChangedCode(changes: readonly FieldChange[]): string {
  return [...groupBy(changes, ({ field }) => field.place)]
    .map(([place, inPlace]) => [toComment(place), ...inPlace.map(formatProp)].join('\n'))
    .join('\n\n');
}

function formatProp({ field, value }: FieldChange): string {
  if (value === undefined) return toComment(`Remove ${field.prop}.`);
  return `${field.prop}: ${field.toCode?.(value) ?? field.choices?.[value] ?? formatLiteral(value)},`;
}

/** A line break in a name would end the comment, and make the rest of the name code. */
function toComment(text: string): string {
  return `// ${text.replace(/\s+/g, ' ')}`;
}
