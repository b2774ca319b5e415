// DynamoDB's capacity units and quotas.

/**
 * The read units, and the write units, that a table takes a second until the account's quota is raised.
 *
 * @see https://docs.aws.amazon.com/amazondynamodb/latest/developerguide/ServiceQuotas.html
 */
export const DEFAULT_TABLE_QUOTA = 40_000;

/**
 * The units of the cheapest calls: an eventually consistent read of up to 4 KB, and a write of up to 1 KB.
 *
 * @see https://docs.aws.amazon.com/amazondynamodb/latest/developerguide/provisioned-capacity-mode.html
 */
export const CHEAPEST_CALL_UNITS = { read: 0.5, write: 1 } as const;
