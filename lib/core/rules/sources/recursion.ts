import { RECURSIVE_CALLS_BEFORE_STOP } from '../../aws/callers';
import type { FunctionModel } from '../../model/app';
import type { Loop } from '../../model/callers';
import { isChecked } from '../../sizing/function-types';
import { groupBy } from '../../util/collections';
import { formatList, formatNumber } from '../../util/format';
import { type ChangeData, defineSetting, type Problem, type Rule, warning } from '../engine';

type FunctionLoop = Loop & { readonly fn: FunctionModel };

interface LoopDescription {
  /** The source as a message names it, before its name. */
  readonly label: string;
  /** The service, if Lambda cannot detect a loop through it. */
  readonly undetectedService?: string;
  /** The filter that keeps the function's own writes out of its trigger. */
  readonly filter: string;
}

const MAPPING_FILTER = 'filters on the event source';

const LOOPS: Record<Loop['kind'], LoopDescription> = {
  queue: { label: 'the queue', filter: MAPPING_FILTER },
  topic: { label: 'the topic', filter: 'a filter policy on the subscription' },
  bucket: { label: 'the bucket', filter: 'a prefix or a suffix on the notification' },
  dynamodb: { label: 'the table', undetectedService: 'DynamoDB', filter: MAPPING_FILTER },
  kinesis: { label: 'the stream', undetectedService: 'Kinesis', filter: MAPPING_FILTER },
};

export const recursion: Rule = {
  meta: {
    id: 'recursion',
    summary: 'A function may write to the queue, topic, bucket, table or stream that triggers it.',
    category: 'sources',
    needsLoad: false,
    severities: ['warning'],
  },
  checkApp({ allFunctions }) {
    const all = allFunctions.filter(isChecked).flatMap((fn) => (fn.loops ?? []).map((loop) => ({ ...loop, fn })));
    // Broad grants come in numbers, and Lambda limits the harm of the loops that it stops, so those share a finding.
    const groups = groupBy(all, (loop) => (LOOPS[loop.kind].undetectedService ? loop : loop.fn.stack));
    return [...groups.values()].map(reportLoops);
  },
};

/** @param loops one loop of any kind, or several in one stack that Lambda can stop */
function reportLoops(loops: readonly FunctionLoop[]): Problem {
  const [first] = loops;
  const functions = [...new Set(loops.map(({ fn }) => fn))];
  const { undetectedService, filter } = LOOPS[first.kind];
  const isOne = loops.length === 1;
  const targets = functions.map(({ path }) => path);
  const sources = loops.map(({ name }) => name);
  return warning({
    functions,
    headline: isOne
      ? `${describeLoop(first)}, so each of its own writes would invoke it again`
      : `In ${first.fn.stack}, ${formatNumber(loops.length)} triggers can be written to by the functions that they invoke`,
    details: [
      undetectedService
        ? `Lambda cannot stop a loop through ${undetectedService}: it runs, and is billed, until someone stops it.`
        : `Lambda stops such a loop after about ${RECURSIVE_CALLS_BEFORE_STOP} calls in a row and fails the next event, ` +
          'even if the loop is intended.',
    ],
    contributors: isOne ? [] : loops.map(describeLoop),
    fixes: () => [
      removeWriteGrant({
        targets,
        sources,
        value: undefined,
        actions: [...new Set(loops.map(({ action }) => action))],
      }),
      // A queue's mapping deletes the messages that its filter rejects.
      loops.every(({ kind }) => kind !== 'queue') &&
        filterTrigger({ targets, sources, value: true, filter: isOne ? filter : 'a filter on each trigger' }),
      !undetectedService && allowRecursiveLoop({ targets, value: 'Allow' }),
      'acknowledge this finding if the handler ends the loop itself',
    ],
  });
}

function describeLoop({ fn, kind, name, action }: FunctionLoop): string {
  return `${fn.path} is triggered by ${LOOPS[kind].label} ${name} with no filter, and is granted ${action} on it`;
}

/** A change of how the target functions use the sources that trigger them. */
interface SourceChange extends ChangeData {
  readonly sources: readonly string[];
}

const removeWriteGrant = defineSetting<SourceChange & { value: undefined; actions: readonly string[] }>({
  name: 'writeGrant',
  asProps: ({ actions }) => `remove the grant of ${formatList(actions)} if the function makes no such call`,
});

const filterTrigger = defineSetting<SourceChange & { value: true; filter: string }>({
  name: 'triggerFilter',
  asProps: ({ filter }) => `leave the function's own writes out with ${filter}`,
});

const allowRecursiveLoop = defineSetting<ChangeData & { value: 'Allow' }>({
  name: 'recursiveLoop',
  asProps: () => 'set recursiveLoop: RecursiveLoop.ALLOW if longer loops are intended',
  asTemplate: () => 'set RecursiveLoop to Allow if longer loops are intended',
});
