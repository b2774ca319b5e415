import { RECURSIVE_CALLS_BEFORE_STOP, REGION_WITHOUT_LOOP_DETECTION } from '../../aws/callers';
import type { FunctionModel } from '../../model/app';
import type { Loop } from '../../model/callers';
import type { AppIndex } from '../../sizing/app-index';
import { isChecked } from '../../sizing/function-types';
import { groupBy } from '../../util/collections';
import { formatList, formatNumber } from '../../util/format';
import { type ChangeData, defineSetting, type Problem, type Rule, warning } from '../engine';

interface FunctionLoop extends Loop {
  readonly fn: FunctionModel;
  /** Set if Lambda cannot stop the loop: "through DynamoDB", "in cn-north-1". */
  readonly undetected?: string;
}

interface LoopDescription {
  /** The source as a message names it, before its name. */
  readonly label: string;
  /** The service, if Lambda cannot detect a loop through it. */
  readonly undetectedService?: string;
  /** The filter that keeps the function's own writes out of its trigger. Undefined if no filter can do so safely. */
  readonly filter?: string;
}

const MAPPING_FILTER = 'filters on the event source';

const LOOPS: Record<Loop['kind'], LoopDescription> = {
  // A queue's mapping deletes the messages that its filter rejects.
  queue: { label: 'the queue' },
  topic: { label: 'the topic', filter: 'a filter policy on the subscription' },
  bucket: { label: 'the bucket', filter: 'a prefix or a suffix on the notification' },
  dynamodb: { label: 'the table', undetectedService: 'DynamoDB', filter: MAPPING_FILTER },
  kinesis: { label: 'the stream', undetectedService: 'Kinesis', filter: MAPPING_FILTER },
  logs: { label: 'the log group', undetectedService: 'CloudWatch Logs', filter: 'a filter pattern' },
  function: { label: 'the function' },
};

export const recursion: Rule = {
  meta: {
    id: 'recursion',
    summary:
      'A function may invoke itself, or write to the queue, topic, bucket, table, stream or log group that triggers it.',
    category: 'sources',
    needsLoad: false,
    severities: ['warning'],
  },
  checkApp(app) {
    const all = app.allFunctions.filter(isChecked).flatMap((fn) => listLoops(fn, app));
    // Broad grants come in numbers, and Lambda limits the harm of the loops that it stops, so those share a finding.
    const groups = groupBy(all, (loop) => (loop.undetected ? loop : loop.fn.stack));
    return [...groups.values()].map(reportLoops);
  },
};

function listLoops(fn: FunctionModel, app: AppIndex): FunctionLoop[] {
  return (fn.loops ?? []).map((loop) => {
    const { undetectedService } = LOOPS[loop.kind];
    const region = app.pool(fn.account).account.environment?.region ?? '';
    const inRegion = REGION_WITHOUT_LOOP_DETECTION.test(region) ? `in ${region}` : undefined;
    return { ...loop, fn, undetected: undetectedService ? `through ${undetectedService}` : inRegion };
  });
}

/** @param loops one loop of any kind, or several in one stack that Lambda can stop */
function reportLoops(loops: readonly FunctionLoop[]): Problem {
  const [first] = loops;
  const functions = [...new Set(loops.map(({ fn }) => fn))];
  const { filter = '' } = LOOPS[first.kind];
  const isOne = loops.length === 1;
  const targets = functions.map(({ path }) => path);
  const sources = loops.map(({ name }) => name);
  const consequence = first.kind === 'function' ? '' : ', so each of its own writes would invoke it again';
  return warning({
    functions,
    headline: isOne
      ? describeLoop(first) + consequence
      : `In ${first.fn.stack}, functions can cause their own invocation in ${formatNumber(loops.length)} ways`,
    details: [
      first.undetected
        ? `Lambda cannot stop a loop ${first.undetected}: it runs, and is billed, until someone stops it.`
        : `In commercial regions, Lambda stops such a loop after about ${RECURSIVE_CALLS_BEFORE_STOP} calls in a row ` +
          'and fails the next event, even if the loop is intended.',
    ],
    contributors: isOne ? [] : loops.map(describeLoop),
    fixes: () => [
      first.kind === 'logs'
        ? separateLogGroup({ targets, sources, value: true })
        : removeWriteGrant({
            targets,
            sources,
            value: undefined,
            actions: [...new Set(loops.map(({ action }) => action))],
          }),
      loops.every(({ kind }) => LOOPS[kind].filter) &&
        filterTrigger({ targets, sources, value: true, filter: isOne ? filter : 'a filter on each trigger' }),
      !first.undetected && allowRecursiveLoop({ targets, value: 'Allow' }),
      first.kind !== 'logs' && 'acknowledge this finding if the handler ends the loop itself',
    ],
  });
}

function describeLoop({ fn, kind, name, action }: FunctionLoop): string {
  if (kind === 'function') return `${fn.path} is granted ${action} on itself`;
  const write = kind === 'logs' ? 'logs to it' : `is granted ${action} on it`;
  return `${fn.path} is triggered by ${LOOPS[kind].label} ${name} with no filter, and ${write}`;
}

/** A change of how the target functions use the sources that trigger them. */
interface SourceChange extends ChangeData {
  readonly sources: readonly string[];
}

const removeWriteGrant = defineSetting<SourceChange & { value: undefined; actions: readonly string[] }>({
  name: 'writeGrant',
  asProps: ({ actions }) => `remove the grant of ${formatList(actions)} if the function makes no such call`,
});

const separateLogGroup = defineSetting<SourceChange & { value: true }>({
  name: 'logGroup',
  asProps: () => 'have the function log to a group that it is not subscribed to',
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
