import { getOrCreate } from '../../util/collections';
import { dig, entriesOf } from '../../util/json';
import type { StackInput } from '../input';
import type { TemplateName } from './scenario';

const SUB_VARIABLES = /\$\{([^{}.]+)/g;

/**
 * Finds the conditions and parameters that a resource is likely to depend on, from the names that appear in and around
 * the resource. It evaluates nothing, and does not look into other stacks.
 */
export class MentionIndex {
  private readonly byPath = new Map<string, { mentions: StackMentions; logicalId: string }>();

  constructor(stacks: readonly StackInput[]) {
    for (const stack of stacks) {
      const mentions = new StackMentions(stack);
      for (const logicalId of mentions.resources.keys()) {
        this.byPath.set(stack.paths?.[logicalId] ?? `${stack.path}/${logicalId}`, { mentions, logicalId });
      }
    }
  }

  /** Those of the resource at a construct path, of the resources that refer to it, and of what any of them refers to. */
  around(path: string): TemplateName[] {
    const found = this.byPath.get(path);
    return found ? found.mentions.around(found.logicalId) : [];
  }
}

class StackMentions {
  readonly resources: ReadonlyMap<string, unknown>;
  private readonly conditions: ReadonlyMap<string, unknown>;
  private readonly parameters: ReadonlyMap<string, unknown>;
  private readonly namesByNode = new Map<unknown, readonly string[]>();
  private readonly reachedByResource = new Map<string, readonly string[]>();
  private referrers?: Map<string, string[]>;

  constructor(private readonly stack: StackInput) {
    const section = (name: string): Map<string, unknown> => new Map(entriesOf(dig(stack.template, name)));
    this.resources = section('Resources');
    this.conditions = section('Conditions');
    this.parameters = section('Parameters');
  }

  around(logicalId: string): TemplateName[] {
    const resources = [logicalId, ...(this.indexReferrers().get(logicalId) ?? [])];
    const names = new Set(resources.flatMap((each) => this.reachedFrom(each)));
    return [...names].map((name) => ({ stack: this.stack.path, name }));
  }

  /** The conditions and parameters of a resource and of the resources that it refers to. */
  private reachedFrom(logicalId: string): readonly string[] {
    return getOrCreate(this.reachedByResource, logicalId, () => {
      const own = this.namesIn(this.resources.get(logicalId));
      const names = new Set([...own, ...own.flatMap((name) => this.namesIn(this.resources.get(name)))]);
      // Iterating over a Set visits what is added on the way, so this follows conditions that use other conditions.
      for (const name of names) for (const inner of this.namesIn(this.conditions.get(name))) names.add(inner);
      return [...names].filter((name) => this.conditions.has(name) || this.parameters.has(name));
    });
  }

  private indexReferrers(): ReadonlyMap<string, readonly string[]> {
    if (this.referrers) return this.referrers;
    const referrers = (this.referrers = new Map<string, string[]>());
    for (const [logicalId, json] of this.resources) {
      for (const name of this.namesIn(json)) getOrCreate(referrers, name, () => []).push(logicalId);
    }
    return referrers;
  }

  /** The logical ids of the template that appear anywhere in some JSON. */
  private namesIn(json: unknown): readonly string[] {
    return getOrCreate(this.namesByNode, json, () => {
      const found = new Set<string>();
      const pending = [json];
      for (const node of pending) {
        for (const [, member] of entriesOf(node)) pending.push(member);
        if (typeof node !== 'string') continue;
        found.add(node.split('.', 1)[0]);
        for (const [, name] of node.matchAll(SUB_VARIABLES)) found.add(name);
      }
      return [...found].filter(
        (name) => this.resources.has(name) || this.conditions.has(name) || this.parameters.has(name),
      );
    });
  }
}
