import { dig } from '../../util/json';
import type { StackInput } from '../input';
import type { Template } from './templates';

/** The JSON at a path into a template, unresolved. Only this folder reads it: the type of `Template.stack` hides it. */
export function readRawJson({ stack }: Template, ...path: string[]): unknown {
  return dig((stack as StackInput).template, ...path);
}
