import type { Range } from './ranges';

/** Validates what a user states. Every error names the owner, the prop and the value. */
export class InputValidator {
  /** @param owner where the values are stated: a construct's path, a factory method's name or a file */
  constructor(private readonly owner: string) {}

  reject(prop: string, problem: string): never {
    throw new Error(`${this.owner}: ${prop} ${problem}.`);
  }

  expected(prop: string, expectation: string, value: unknown): never {
    this.reject(prop, `must be ${expectation}, but is ${this.describe(value)}`);
  }

  number(prop: string, value: unknown, range: Range): number {
    if (typeof value === 'number' && range.includes(value)) return value;
    this.expected(prop, range.expected, value);
  }

  /** Refuses an object with an unknown key. The compiler catches a misspelt key, but not in JavaScript or in context. */
  keys(prop: string, value: unknown, knownKeys: readonly string[]): Record<string, unknown> {
    if (typeof value !== 'object' || value === null || Array.isArray(value)) this.expected(prop, 'an object', value);
    const unknownKey = Object.keys(value).find((key) => !knownKeys.includes(key));
    if (unknownKey !== undefined) {
      this.reject(prop, `has the unknown key ${this.describe(unknownKey)}; expected ${knownKeys.join(', ')}`);
    }
    return value as Record<string, unknown>;
  }

  /** A value as an error message quotes it. */
  protected describe(value: unknown): string {
    if (typeof value === 'string') return JSON.stringify(value);
    if (Array.isArray(value)) return `[${value.map((item) => this.describe(item)).join(', ')}]`;
    return typeof value === 'object' && value !== null ? 'an object' : String(value);
  }
}
