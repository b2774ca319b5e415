import type { aws_rds as rds, interfaces } from 'aws-cdk-lib';
import type { IConstruct } from 'constructs';
import { PropValidator } from '../tree/prop-validator';
import type { DownstreamSpec } from '../tree/downstreams';
import { isConstructOfKind, type ResourceThroughputSpec, type ThroughputSpec } from '../tree/throughput';
import { NOT_NEGATIVE, POSITIVE, wholeNumber } from '../../core/util/ranges';
import { Rate } from './rate';

/** Props of `Downstream.service`: a service with a limit on its connections. */
export interface DownstreamServiceProps {
  /** The most connections that the service takes from this app. */
  readonly maxConnections: number;

  /**
   * The connections that one execution of the function holds.
   *
   * @default 1
   */
  readonly connectionsPerExecution?: number;
}

/** How a function uses a database. */
export interface DownstreamDatabaseOptions {
  /**
   * The database's `max_connections`. Required if the database is imported, or if the library has no figure for its
   * engine or instance class.
   *
   * @default - from the database's parameter group, or else estimated from its engine and instance class
   */
  readonly maxConnections?: number;

  /**
   * The connections that one execution of the function holds.
   *
   * @default 1
   */
  readonly connectionsPerExecution?: number;

  /**
   * Connections that other clients hold. The largest number stated for a database counts.
   *
   * @default 0
   */
  readonly connectionsInUse?: number;
}

/** How a function uses a DynamoDB table. State at least one of the amounts, each as the mean over all invocations. */
export interface DownstreamTableProps {
  /**
   * The read units that one invocation uses on the table itself, and not on a global secondary index. A strongly
   * consistent read of up to 4 KB is 1 unit, and an eventually consistent one is 0.5.
   *
   * @default 0
   * @see https://docs.aws.amazon.com/amazondynamodb/latest/developerguide/provisioned-capacity-mode.html
   */
  readonly readUnitsPerInvocation?: number;

  /**
   * The write units that one invocation uses. A write of up to 1 KB is 1 unit, or 2 in a transaction.
   *
   * @default 0
   * @see https://docs.aws.amazon.com/amazondynamodb/latest/developerguide/provisioned-capacity-mode.html
   */
  readonly writeUnitsPerInvocation?: number;
}

/** How a function uses an SQS queue that it sends to. */
export interface DownstreamQueueOptions {
  /**
   * The mean number of messages that one invocation sends.
   *
   * @default 1
   */
  readonly messagesPerInvocation?: number;
}

/** How a function uses a Kinesis stream that it writes to. */
export interface DownstreamStreamOptions {
  /**
   * The mean number of records that one invocation puts.
   *
   * @default 1
   */
  readonly recordsPerInvocation?: number;
}

/** Props of `Downstream.rateLimit`: a service with a limit on its rate of calls. */
export interface DownstreamRateLimitProps {
  /** The most calls that the service takes from this app. The lowest rate that is stated for a service counts. */
  readonly maxRate: Rate;

  /**
   * The mean number of calls that one invocation makes.
   *
   * @default 1
   */
  readonly callsPerInvocation?: number;
}

/**
 * Something with a limit that a function uses: a database or service that it holds connections to, or a table, queue,
 * stream or rate-limited service that it sends to.
 *
 * Functions that name one downstream share its limit, across stacks. Naming a downstream grants no access to it. For a
 * function that reads a queue or a stream, an amount for each invocation is the amount for a full batch.
 */
export class Downstream {
  /** Any service with a connection limit. Within an account and region, one name is one service. */
  public static service(name: string, props: DownstreamServiceProps): Downstream {
    new PropValidator('Downstream.service').text('name', name);
    const validator = new PropValidator(`Downstream.service(${name})`);
    validator.number('maxConnections', props?.maxConnections, wholeNumber(1));
    return new Downstream([toConnectionSpec(validator, name, props)], []);
  }

  /** An RDS instance or an Aurora cluster. */
  public static database(
    database: rds.IDatabaseInstance | rds.IDatabaseCluster,
    options: DownstreamDatabaseOptions = {},
  ): Downstream {
    if (database?.node && 'dbProxyName' in database) {
      new PropValidator(`Downstream.database(${database.node.path})`).reject(
        'database',
        "is an RDS proxy, which shares the database's connections among its clients. Pass Downstream.service(name, " +
          '{ maxConnections }) with the client connections that the proxy should take, or, if sessions are pinned, the ' +
          'instance or cluster behind it',
      );
    }
    if (!database?.node || !('instanceIdentifier' in database || 'clusterIdentifier' in database)) {
      new PropValidator('Downstream.database').expected('database', 'an RDS instance or cluster', database);
    }
    const validator = new PropValidator(`Downstream.database(${database.node.path})`);
    return new Downstream([toConnectionSpec(validator, database, options)], []);
  }

  /** A DynamoDB table: a `Table`, a `TableV2` or the L1 of either. A table that the app does not define is not checked. */
  public static table(
    table: interfaces.aws_dynamodb.ITableRef | interfaces.aws_dynamodb.IGlobalTableRef,
    props: DownstreamTableProps,
  ): Downstream {
    const validator = validateConstruct('table', table, 'table-writes', 'a DynamoDB table');
    validator.keys('props', props ?? {}, ['readUnitsPerInvocation', 'writeUnitsPerInvocation']);
    const reads = validator.number('readUnitsPerInvocation', props?.readUnitsPerInvocation ?? 0, NOT_NEGATIVE);
    const writes = validator.number('writeUnitsPerInvocation', props?.writeUnitsPerInvocation ?? 0, NOT_NEGATIVE);
    if (reads + writes === 0) {
      validator.reject('readUnitsPerInvocation or writeUnitsPerInvocation', 'must be stated, and be above 0');
    }
    return new Downstream(
      [],
      [
        { kind: 'table-reads', construct: table, perInvocation: reads },
        { kind: 'table-writes', construct: table, perInvocation: writes },
      ],
    );
  }

  /** An SQS queue. The messages are checked against a FIFO queue's quota, and against the queue's workers in the app. */
  public static queue(queue: interfaces.aws_sqs.IQueueRef, options: DownstreamQueueOptions = {}): Downstream {
    const validator = validateConstruct('queue', queue, 'queue', 'an SQS queue');
    validator.keys('options', options, ['messagesPerInvocation']);
    const perInvocation = validator.number('messagesPerInvocation', options.messagesPerInvocation ?? 1, POSITIVE);
    return new Downstream([], [{ kind: 'queue', construct: queue, perInvocation }]);
  }

  /** A Kinesis stream. A stream that is on demand, or that the app does not define, is not checked. */
  public static stream(stream: interfaces.aws_kinesis.IStreamRef, options: DownstreamStreamOptions = {}): Downstream {
    const validator = validateConstruct('stream', stream, 'stream', 'a Kinesis stream');
    validator.keys('options', options, ['recordsPerInvocation']);
    const perInvocation = validator.number('recordsPerInvocation', options.recordsPerInvocation ?? 1, POSITIVE);
    return new Downstream([], [{ kind: 'stream', construct: stream, perInvocation }]);
  }

  /** Any service with a limit on its rate of calls. Within an account and region, one name is one limit. */
  public static rateLimit(name: string, props: DownstreamRateLimitProps): Downstream {
    new PropValidator('Downstream.rateLimit').text('name', name);
    const validator = new PropValidator(`Downstream.rateLimit(${name})`);
    validator.keys('props', props ?? {}, ['maxRate', 'callsPerInvocation']);
    if (!(props?.maxRate instanceof Rate)) {
      validator.expected('maxRate', 'a Rate, such as Rate.perSecond(100)', props?.maxRate);
    }
    const perInvocation = validator.number('callsPerInvocation', props.callsPerInvocation ?? 1, POSITIVE);
    return new Downstream([], [{ kind: 'rate-limit', name, maxPerSecond: props.maxRate.toPerSecond(), perInvocation }]);
  }

  /** @internal */
  public readonly _connections: readonly DownstreamSpec[];

  /** @internal */
  public readonly _sends: readonly ThroughputSpec[];

  private constructor(connections: readonly DownstreamSpec[], sends: readonly ThroughputSpec[]) {
    this._connections = connections;
    this._sends = sends;
  }
}

function toConnectionSpec(
  validator: PropValidator,
  target: DownstreamSpec['target'],
  options: DownstreamDatabaseOptions,
): DownstreamSpec {
  const { maxConnections, connectionsPerExecution = 1, connectionsInUse = 0 } = options;
  return {
    target,
    maxConnections: validator.optionalNumber('maxConnections', maxConnections, wholeNumber(1)),
    connectionsPerExecution: validator.number('connectionsPerExecution', connectionsPerExecution, POSITIVE),
    connectionsInUse: validator.number('connectionsInUse', connectionsInUse, wholeNumber(0)),
  };
}

/** Refuses a construct of another kind, and returns the validator for the factory's other arguments. */
function validateConstruct(
  factoryName: string,
  construct: IConstruct,
  kind: ResourceThroughputSpec['kind'],
  expectation: string,
): PropValidator {
  if (!isConstructOfKind(construct, kind)) {
    new PropValidator(`Downstream.${factoryName}`).expected(factoryName, expectation, construct);
  }
  return new PropValidator(`Downstream.${factoryName}(${construct.node.path})`);
}
