// What IAM and KMS keep from a function. Each fact is set only if every policy that bears on it is in the app.

/** Why a role may not do something. */
export type Refusal = 'no grant' | 'denial' | 'permissions boundary';

export interface MissingAccess {
  /** Set if the function is in a VPC, and its role may not create network interfaces. */
  readonly interfaces?: { readonly role: string; readonly refusal: Refusal };
  readonly keys?: readonly UnusableKey[];
  readonly senders?: readonly LockedOutSender[];
}

/** A KMS key that Lambda must use with the function's role, and that the role may not use. */
export interface UnusableKey {
  /** The key's construct path. */
  readonly key: string;
  /** The construct path of the queue, topic, stream or bucket that the key encrypts. */
  readonly resource: string;
  readonly usedAs: 'source' | 'dead-letter target';
  /** The actions that the role lacks. */
  readonly actions: readonly string[];
  readonly refusal: Refusal;
}

/** A service that sends to a function's topic or queue, and may not use the AWS managed key that encrypts it. */
export interface LockedOutSender {
  /** The construct path of the rule, bucket or topic that sends. */
  readonly sender: string;
  /** The service principal that sends: `events` for events.amazonaws.com. */
  readonly service: string;
  /** The construct path of the topic or queue. */
  readonly resource: string;
  readonly kind: 'topic' | 'queue';
}
