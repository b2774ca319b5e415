/** A mistake in a flag or a file. The command prints the message without a stack trace, and exits with 2. */
export class BadInput extends Error {
  override readonly name = 'BadInput';
}

/** Compares names, because `instanceof` fails for `observe` and `redrive`, whose bundles have their own copies of the class. */
export function isBadInput(error: unknown): error is BadInput {
  return error instanceof Error && error.name === 'BadInput';
}
