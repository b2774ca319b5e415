import type { Finding } from '../rules';

/** The name of the validation plugin. */
export const PLUGIN_NAME = 'vpc-lambda';

/** The id by which a user acknowledges the findings of a rule. */
export function acknowledgementId(rule: string): string {
  return `${PLUGIN_NAME}::${rule}`;
}

/**
 * A finding is acknowledged only if every function that it names is.
 *
 * @param reasons for each of the finding's paths, the reason of its acknowledgement
 */
export function withAcknowledgement(finding: Finding, reasons: readonly (string | undefined)[]): Finding {
  return { ...finding, acknowledged: reasons.includes(undefined) ? undefined : reasons.at(0) };
}
