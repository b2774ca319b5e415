// A what-if can bring a finding that synth did not have, so the page needs every acknowledgement, used or not.

import type { Report } from '../../core/formats/report';
import { RULE_IDS } from '../../core/rules';
import { acknowledgementId } from '../../core/templates/acknowledgements';
import { getOrCreate } from '../../core/util/collections';
import { asText, dig } from '../../core/util/json';
import { listScopes } from './assembly/constructs';

type FindAcknowledgement = (path: string, rule: string) => string | undefined;

/**
 * By function path, the reason for each rule that is acknowledged for the function. Reports of releases before 0.3 have
 * only the acknowledgements of their findings.
 *
 * @param find looks in the assembly, for a report that no synth wrote
 */
export function listAcknowledgements(
  report: Report,
  find: FindAcknowledgement = (path, rule) => findInTreeFacts(report, path, rule),
): Record<string, Record<string, string>> {
  const byPath = new Map<string, Record<string, string>>();
  const add = (path: string, rule: string, reason: string | undefined): void => {
    if (reason !== undefined) getOrCreate(byPath, path, (): Record<string, string> => ({}))[rule] ??= reason;
  };
  for (const { path } of [...report.functions, ...report.otherFunctions]) {
    for (const rule of RULE_IDS) add(path, rule, find(path, rule));
  }
  for (const { paths, rule, acknowledged } of report.findings) paths.forEach((path) => add(path, rule, acknowledged));
  return Object.fromEntries(byPath);
}

/** The nearest acknowledgement counts: on the function or a scope above it, or else on its guard or above that. */
function findInTreeFacts({ treeFacts }: Report, path: string, rule: string): string | undefined {
  const guard = asText(dig(treeFacts, 'guards', path));
  return [...listScopes(path), ...(guard === undefined ? [] : listScopes(guard))]
    .map((scope) => asText(dig(treeFacts, 'acknowledgements', scope, acknowledgementId(rule))))
    .find((reason) => reason !== undefined);
}
