import {
  describeDenial,
  describeError,
  FatalError,
  isAccessDenied,
  isExpiredCredentials,
  NetworkError,
  SIGN_IN,
} from './sdk-errors';

/** A stack, function, subnet or quota that `observe` did not read. */
export interface Skipped {
  readonly what: string;
  readonly why: string;
  /** False if nothing went wrong, as with a stack that is not deployed yet. A failure makes the exit code 1. */
  readonly isFailure: boolean;
}

/** Collects what `observe` skipped in one account and region, so that one failed call does not stop the other calls. */
export class SkipLog {
  readonly entries: Skipped[] = [];
  private fatalError?: FatalError;
  /** By the service's IAM prefix. Each further call to such a service would take minutes to fail. */
  private readonly unreachableServices = new Map<string, NetworkError>();

  addNote(what: string, why: string): void {
    this.entries.push({ what, why, isFailure: false });
  }

  addFailure(what: string, why: string): void {
    this.entries.push({ what, why, isFailure: true });
  }

  /**
   * Runs `read`. If it throws, logs a failure and returns undefined. Expired credentials throw a `FatalError`, from this
   * call and from every later one.
   *
   * @param what the names of the resources that a failure leaves unread
   * @param iamAction the IAM action that `read` needs, such as `ec2:DescribeSubnets`
   */
  async tryRead<T>(what: string | string[], iamAction: string, read: () => Promise<T>): Promise<T | undefined> {
    if (this.fatalError) throw this.fatalError;
    const [service] = iamAction.split(':');
    try {
      const earlierFailure = this.unreachableServices.get(service);
      if (earlierFailure) throw earlierFailure;
      return await read();
    } catch (error) {
      if (error instanceof FatalError) this.fatalError = error;
      else if (isExpiredCredentials(error)) {
        this.fatalError = new FatalError(
          `The credentials ran out during ${iamAction}: ${describeError(error)}`,
          SIGN_IN,
        );
      }
      if (this.fatalError) throw this.fatalError;
      if (error instanceof NetworkError) this.unreachableServices.set(service, error);
      for (const name of [what].flat()) this.addFailure(name, describeFailure(iamAction, error));
      return undefined;
    }
  }
}

function describeFailure(iamAction: string, error: unknown): string {
  if (isAccessDenied(error)) return `denied; allow ${iamAction}. AWS says: ${describeDenial(error)}`;
  return `${iamAction} failed: ${describeError(error)}${error instanceof NetworkError ? `. ${error.advice}` : ''}`;
}
