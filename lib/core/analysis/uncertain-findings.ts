// The report's page runs this file too, so it imports nothing that reads templates.

import { addSentence, type Finding } from '../rules';
import { formatList } from '../util/format';

/** A finding as a warning whose message says which conditions or parameters it rests on. */
export function markUncertain(finding: Finding, restsOn: readonly string[]): Finding {
  const message = addSentence(finding.message, `This is not certain: it rests on ${formatList(restsOn)}.`);
  return { ...finding, severity: 'warning', message, restsOn };
}
