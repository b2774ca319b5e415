import type { Functions } from './functions/functions';
import type { AppInput, StackInfo, StatedFunction } from './input';
import type { SourceReader } from './sources/sources';
import type { TemplateResource, Templates } from './values/templates';

/** What every reader starts from. All of it belongs to one scenario. */
export interface Readers {
  /** Without the templates' JSON, which readers only see as values, through `templates`. */
  readonly input: Omit<AppInput, 'stacks'> & { readonly stacks: readonly StackInfo[] };
  readonly templates: Templates;
  readonly functions: Functions;
  readonly sources: SourceReader;
  /** The deployed functions that have a load, in the order of their paths. */
  readonly specs: ReadonlyMap<TemplateResource, StatedFunction>;
}
