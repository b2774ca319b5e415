/** A mistake in what the user gave: its message is printed without a stack trace, and the exit code is 2. */
export class BadInput extends Error {}
