// Checks that parsed JSON has the shape that its type promises.

import { dig } from './json';
import type { Range } from './ranges';

/** Describes what is wrong with the value at `path`, or returns undefined if the value is valid. */
export type Validator = (value: unknown, path: string) => string | undefined;

/** A value that passes `fits`. `expected` ends the message "… must be". */
export function satisfying(expected: string, fits: (value: unknown) => boolean): Validator {
  return (value, path) => (fits(value) ? undefined : `${path || 'it'} must be ${expected}`);
}

export function number(range: Range): Validator {
  return satisfying(range.expected, (value) => typeof value === 'number' && range.includes(value));
}

export function text(expected: string, fits: (value: string) => boolean): Validator {
  return satisfying(expected, (value) => typeof value === 'string' && fits(value));
}

export function optional(validator: Validator): Validator {
  return (value, path) => (value === undefined ? undefined : validator(value, path));
}

const OBJECT = satisfying('an object', (value) => typeof value === 'object' && value !== null && !Array.isArray(value));

/** An object whose named fields are valid. Other fields are allowed. */
export function fields(validators: Record<string, Validator>): Validator {
  return members(OBJECT, () => Object.entries(validators));
}

/** An object with any keys, whose values are all valid. */
export function recordOf(validator: Validator): Validator {
  return members(OBJECT, (value) => Object.keys(value).map((name) => [name, validator]));
}

export function listOf(validator: Validator): Validator {
  return members(satisfying('a list', Array.isArray), (value) => Object.keys(value).map((index) => [index, validator]));
}

/** Validates a container and then its members, and gives the first problem. */
function members(container: Validator, listMembers: (value: object) => [string, Validator][]): Validator {
  return (value, path) =>
    container(value, path) ??
    listMembers(value as object)
      .map(([name, validator]) => validator(dig(value, name), path ? `${path}.${name}` : name))
      .find(Boolean);
}
