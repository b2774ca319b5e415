import { Lazy, Stack, Token } from 'aws-cdk-lib';
import type { IConstruct } from 'constructs';
import { getOrCreate } from '../capacity/collections';

const wrapped = new WeakMap<IConstruct, string>();

/**
 * The name or ARN of `owner`, cheaper to mention often.
 *
 * The CDK hashes a construct's path anew whenever it resolves a reference to it, several times in each synth, and a
 * function's alarms and graphs hold two dozen references. In any other stack this is the plain reference.
 */
export function resolvedOnce(owner: IConstruct, value: string): string {
  if (!Token.isUnresolved(value)) return value;
  return getOrCreate(wrapped, owner, () => {
    const stack = Stack.of(owner);
    let resolved: unknown;
    return Token.asString(
      Lazy.uncachedAny({
        produce: ({ scope }) => (Stack.of(scope) === stack ? (resolved ??= stack.resolve(value)) : value),
      }),
    );
  });
}
