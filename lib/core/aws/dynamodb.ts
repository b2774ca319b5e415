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

/**
 * The units a second that a new on-demand table takes unless it is warmed. Later it takes twice its previous peak.
 *
 * @see https://docs.aws.amazon.com/amazondynamodb/latest/developerguide/on-demand-capacity-mode.html
 */
export const NEW_TABLE_UNITS = { read: 12_000, write: 4000 } as const;
