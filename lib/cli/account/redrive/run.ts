// What the parts of `redrive` share.

import type { CloudFormationClient } from '@aws-sdk/client-cloudformation';
import type { LambdaClient } from '@aws-sdk/client-lambda';
import type { S3Client } from '@aws-sdk/client-s3';
import type { SQSClient } from '@aws-sdk/client-sqs';
import type { Location } from '../../../core/model/observed';
import type { Qualifier } from '../../../core/templates/dead-letters/qualifiers';
import type { DeadLetterQueue } from '../../../core/templates/dead-letters/queues';
import {
  describeError,
  errorName,
  FatalError,
  isAccessDenied,
  isRejectedCredentials,
  NetworkError,
  SIGN_IN,
} from '../sdk-errors';
import type { ConnectionSettings } from '../session';

export interface RedriveRequest {
  readonly fn: Location & { readonly account?: string; readonly region?: string; readonly timeoutSeconds: number };
  readonly queues: readonly (DeadLetterQueue & { readonly qualifier?: Qualifier })[];
  readonly connection: ConnectionSettings;
  readonly perSecond: number;
  /** The most messages to try, of all queues together. */
  readonly max: number;
}

export interface Run extends RedriveRequest {
  readonly account: string;
  readonly region: string;
  readonly functionName: string;
  readonly cloudFormation: CloudFormationClient;
  readonly lambda: LambdaClient;
  readonly s3: S3Client;
  readonly sqs: SQSClient;
}

/** One queue's part of a run, filled in as the run goes. */
export interface QueueState {
  readonly queue: RedriveRequest['queues'][number];
  deployed?: DeployedQueue;
  /** The messages that the function or a source queue was given, whatever came of it. */
  tried: number;
  replayed: number;
  /** The messages that are still in the queue, by the reason. */
  readonly stayed: Map<string, number>;
  /** The messages that were seen, and had come after the start. */
  newer: number;
  /** Why the queue was not replayed, or not to its end, as sentences. */
  problem?: string;
}

export interface DeployedQueue {
  readonly url: string;
  readonly arn: string;
  /** With the messages in flight. */
  readonly count: number;
  readonly inFlight: number;
  /** AWS's time when it counted, in whole seconds. This machine's clock may be wrong. */
  readonly countedAtMillis: number;
}

export interface ReplayControl {
  readonly signal: AbortSignal;
  /** A message that was sent at or after this time of AWS's is left alone. */
  readonly cutoffMillis: number;
  /** The most messages to try. */
  readonly max: number;
  onProgress(): void;
}

/** It ends the work on one queue. Its message is whole sentences, and has nothing of a message's body. */
export class Stop extends Error {
  constructor(
    message: string,
    /** The error code of AWS's API. */
    readonly code?: string,
  ) {
    super(message);
  }
}

/** Awaits a call to AWS, and throws a `Stop` if it fails. */
export async function call<T>(iamAction: string, response: Promise<T>): Promise<T> {
  try {
    return await response;
  } catch (error) {
    if (error instanceof FatalError || error instanceof NetworkError) {
      throw new Stop(`${iamAction} failed: ${error.message}. ${error.advice}`);
    }
    // Lambda quotes a payload that it refuses, and the SDK an answer that it cannot parse.
    const mayQuoteBody =
      /:(InvokeFunction|GetObject|ReceiveMessage|SendMessage)$/.test(iamAction) && !isAccessDenied(error);
    const cause = mayQuoteBody ? errorName(error) : describeError(error);
    throw new Stop(
      `${iamAction} failed: ${cause}.${isRejectedCredentials(error) ? ` ${SIGN_IN}` : ''}`,
      errorName(error),
    );
  }
}

export function countAsStayed({ stayed }: QueueState, reason: string, count = 1): void {
  if (count > 0) stayed.set(reason, (stayed.get(reason) ?? 0) + count);
}
