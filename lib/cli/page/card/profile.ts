import type { FunctionSummary } from '../../../core/answers/overview';
import { pathWithin } from '../../../core/answers/profile';
import { describeTimeout } from '../../../core/answers/summary';
import { formatNumber } from '../../../core/util/format';
import { type Child, definitionList, element, foldedList } from '../dom';

const ITEMS_SHOWN = 4;

/** A function's figures, and under them its triggers and what it reaches. */
export function renderProfile({ fn, profile }: FunctionSummary, figures: readonly [string, string][]): HTMLElement {
  const { stack, triggers, most, downstreams } = profile;
  const triggerList = foldedList(triggers, ITEMS_SHOWN, ({ title, name, detail }) => [
    `${title}: `,
    detail && `${detail}, of `,
    pathWithin(stack, name),
  ]);
  const connections: [string, Child][] = [['Triggers', triggers.length > 0 ? triggerList : 'none known']];
  if (downstreams.length > 0) {
    connections.push([
      'Databases and services',
      foldedList(downstreams, ITEMS_SHOWN, (name) => [pathWithin(stack, name)]),
    ]);
  }
  return element(
    'div',
    {},
    definitionList('figures', [
      ...figures,
      ['Most at once', most.executions === undefined ? most.label : `${formatNumber(most.executions)} (${most.label})`],
      ['Timeout', describeTimeout(fn)],
    ]),
    definitionList('connections', connections),
  );
}
