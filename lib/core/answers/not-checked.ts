// What the rules could not see. It is listed, and is no finding.

import type { AppModel, NotChecked } from '../model/app';
import { formatCount, formatList } from '../util/format';

/** The most names that one entry lists. */
const MAX_NAMES = 5;

/** What the model itself shows to be unchecked, whatever the input was. */
export function listNotChecked({ subnets, webFunctions = [], notChecked = [] }: AppModel): NotChecked[] {
  const unsized = subnets.filter(({ prefixLength, ipv6Only }) => prefixLength === undefined && !ipv6Only);
  return [
    ...notChecked,
    ...describeAll('Web Function', webFunctions, 'It takes many requests in one environment, which no rule describes.'),
    ...describeAll(
      'subnet',
      [...new Set(unsized.map(({ name }) => name))],
      'The size is not in the templates, in a VPC lookup or in an observation, so the free addresses are not known.',
    ),
  ];
}

/** One entry for all things of a kind: "2 subnets: subnet-0a and subnet-0b". */
export function describeAll(noun: string, names: readonly string[], why: string): NotChecked[] {
  return names.length === 0 ? [] : [{ what: `${formatCount(names.length, noun)}: ${formatSomeNames(names)}`, why }];
}

/** Lists the first few names, and counts the rest. */
export function formatSomeNames(names: readonly string[]): string {
  const more = names.length > MAX_NAMES ? [`${names.length - MAX_NAMES} more`] : [];
  return formatList([...names.slice(0, MAX_NAMES), ...more]);
}
