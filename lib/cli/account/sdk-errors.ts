// Helpers for the errors that the AWS SDK throws.

import { dig } from '../../core/util/json';

export const SIGN_IN = 'Sign in as for the cdk CLI, or pass --profile.';

/** An error with a sentence that tells the user what to do. */
class AdvisedError extends Error {
  constructor(
    message: string,
    readonly advice: string,
  ) {
    super(message);
  }
}

/** Nothing more can be read, as when the credentials have expired, so `observe` stops. */
export class FatalError extends AdvisedError {}

/** A request did not reach AWS, or got no answer. */
export class NetworkError extends AdvisedError {}

/** The error code of an AWS API, such as `ResourceNotFoundException`, which the SDK gives as the error's name. */
export function errorName(error: unknown): string {
  return String(dig(error, 'name'));
}

/** The first line of an error's message, and its code. The SDK's further lines are advice for programmers. */
export function describeError(error: unknown): string {
  const name = errorName(error);
  const [firstLine] = String(dig(error, 'message') || dig(error, 'code')).split('\n');
  const isGenericName = name === 'Error' || name === 'AggregateError';
  return isGenericName || error instanceof NetworkError ? firstLine : `${firstLine} (${name})`;
}

/** AWS's reason for a denial, without the parts that differ from call to call, so that equal reasons are listed once. */
export function describeDenial(error: unknown): string {
  return describeError(error).replace(
    / on resource: arn:\S+:(function:|stack\/)\S+| Encoded authorization failure message: \S+/g,
    '',
  );
}

export function isAccessDenied(error: unknown): boolean {
  return /^(AccessDenied|Unauthorized|Forbidden)/.test(errorName(error));
}

export function isExpiredCredentials(error: unknown): boolean {
  return /^(ExpiredToken|RequestExpired)/.test(errorName(error));
}

/** Whether AWS does not accept the credentials, whatever the call. */
export function isRejectedCredentials(error: unknown): boolean {
  return isExpiredCredentials(error) || /^(InvalidClientTokenId|SignatureDoesNotMatch)/.test(errorName(error));
}

/** Awaits an API call, and returns null if it fails because the resource does not exist. */
export async function nullIfNotFound<T>(call: Promise<T>, isNotFound: (error: unknown) => boolean): Promise<T | null> {
  try {
    return await call;
  } catch (error) {
    if (isNotFound(error)) return null;
    throw error;
  }
}
