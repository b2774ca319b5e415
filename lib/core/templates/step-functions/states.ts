// Reads the states that matter to a function into a flat list, without recursion: a definition can nest thousands deep.

import { MAP_ITERATIONS } from '../../aws/callers';
import type { MapState } from '../../model/fan-outs';
import { asNumber, dig, entriesOf } from '../../util/json';
import type { FunctionRef } from '../functions/functions';
import type { Value } from '../values/value';
import type { Definition } from './definitions';
import { mayRetryThrottles } from './retries';

const SERVICE_INTEGRATION = /^arn:[^:]*:states:[^:]*:[^:]*:(.*)$/;
const LAMBDA_INVOKE_API = /^(aws-sdk:)?lambda:invoke/;
const JSONATA_CONSTANT = /^\{%\s*(\d+)\s*%\}$/;

/** A Map, a Parallel, a branch of a Parallel, or a task that invokes a function of the app. */
export interface StateNode {
  /** A branch has the name of its Parallel. */
  readonly name: string;
  /** Undefined at the top level of the definition. */
  readonly parent?: StateNode;
  /** The node's children run side by side. The children of any other node run one after another. */
  readonly isParallel?: boolean;
  /** Set for a Map. */
  readonly map?: MapState;
  /** Set for a task. */
  readonly target?: FunctionRef;
  /** The task invokes its function asynchronously, or may. */
  readonly mayNotWait?: boolean;
  /** A throttle is retried, or may be, by this state or by a state around it. */
  readonly isRetried: boolean;
}

export interface DefinitionStates {
  /** Each state comes after its parent. */
  readonly states: readonly StateNode[];
  /** A part of the definition cannot be read, or a task chooses its function as it runs. */
  readonly hasUnknownCalls: boolean;
}

/** Gives the function of the app that a name or an ARN stands for. */
type FindFunction = (name: Value) => FunctionRef | undefined;

/** What a task invokes: a function of the app, something that is not known, or anything else. */
type TaskCall = Pick<StateNode, 'target' | 'mayNotWait'> | 'unknown' | 'other';

export function readStates(definition: Definition, findFunction: FindFunction): DefinitionStates {
  const states: StateNode[] = [];
  let hasUnknownCalls = false;
  // A scope has `States`: the definition, a Map's processor or a Parallel's branch. The loop appends to this list.
  const scopes: { json: unknown; parent?: StateNode }[] = [{ json: definition.json }];
  for (const { json: scope, parent } of scopes) {
    const siblings = dig(scope, 'States');
    hasUnknownCalls ||= typeof siblings !== 'object';
    for (const [key, json] of entriesOf(siblings)) {
      const type = definition.resolve(dig(json, 'Type')).string;
      hasUnknownCalls ||= type === undefined;
      if (type !== 'Task' && type !== 'Map' && type !== 'Parallel') continue;

      const isRetried = parent?.isRetried || mayRetryThrottles(definition, siblings, key);
      const common = { name: definition.resolve(key).label, parent, isRetried };
      if (type === 'Task') {
        const call = readTaskCall(definition, json, findFunction);
        hasUnknownCalls ||= call === 'unknown';
        if (typeof call === 'object') states.push({ ...common, ...call });
      } else if (type === 'Map') {
        const processor = dig(json, 'ItemProcessor') ?? dig(json, 'Iterator');
        const map = { ...common, map: { name: common.name, ...readIterations(definition, json, processor) } };
        states.push(map);
        scopes.push({ json: processor, parent: map });
      } else {
        const parallel = { ...common, isParallel: true };
        states.push(parallel);
        for (const branchJson of [dig(json, 'Branches') ?? []].flat()) {
          const branch = { ...common, parent: parallel };
          states.push(branch);
          scopes.push({ json: branchJson, parent: branch });
        }
      }
    }
  }
  return { states, hasUnknownCalls };
}

/** A task has a function as its `Resource`, or calls Lambda's API through the optimized or the SDK integration. */
function readTaskCall(definition: Definition, task: unknown, findFunction: FindFunction): TaskCall {
  const resource = definition.resolve(dig(task, 'Resource'));
  const api = SERVICE_INTEGRATION.exec(resource.text)?.[1];
  if (api !== undefined && !LAMBDA_INVOKE_API.test(api)) return 'other';

  const input = dig(task, 'Parameters') ?? dig(task, 'Arguments');
  const name = api === undefined ? resource : definition.resolve(dig(input, 'FunctionName'));
  // A JSONata expression may choose among the functions that it names.
  if (name.isAbsent || name.text.startsWith('{%')) return 'unknown';
  const target = findFunction(name);
  if (!target) return name.isKnown ? 'other' : 'unknown';
  if (api === undefined) return { target };

  // A field whose name ends in `.$` takes its value from the state's input, so it never equals the default.
  const isDefault = (field: string, byDefault: string): boolean =>
    (dig(input, field) ?? dig(input, `${field}.$`) ?? byDefault) === byDefault;
  return {
    target: { fn: target.fn, isQualified: target.isQualified || !isDefault('Qualifier', '$LATEST') },
    mayNotWait: api.includes('invokeAsync') || !isDefault('InvocationType', 'RequestResponse'),
  };
}

function readIterations(definition: Definition, map: unknown, processor: unknown): Omit<MapState, 'name'> {
  const isDistributed = dig(processor, 'ProcessorConfig', 'Mode') === 'DISTRIBUTED';
  const limit = Math.min(MAP_ITERATIONS[isDistributed ? 'distributed' : 'inline'], countBatches(definition, map));
  const maxConcurrency = readMaxConcurrency(definition, map);
  if (maxConcurrency === 0) return { iterations: limit, isDefault: true };
  return { iterations: Math.min(maxConcurrency, limit) };
}

/** 0 stands for no maximum. A maximum that comes from the input or from the deployment counts as 1, its lowest value. */
function readMaxConcurrency(definition: Definition, map: unknown): number {
  const value = definition.resolve(dig(map, 'MaxConcurrency') ?? dig(map, 'MaxConcurrencyPath'));
  return value.numberOr(0) ?? asNumber(JSONATA_CONSTANT.exec(value.text)?.[1]) ?? 1;
}

/** The most batches that a Map makes of its items. A batch whose size is not known may hold all of the items. */
function countBatches(definition: Definition, map: unknown): number {
  const items = countItems(definition, map);
  const batcher = dig(map, 'ItemBatcher');
  if (batcher === undefined || items === Infinity) return items;
  return Math.ceil(items / (definition.resolve(dig(batcher, 'MaxItemsPerBatch')).number || items));
}

/** Infinity unless the definition bounds the items. A bound that is only known at deployment counts as 1. */
function countItems(definition: Definition, map: unknown): number {
  const items = dig(map, 'Items');
  if (Array.isArray(items)) return items.length || Infinity;
  const reader = dig(map, 'ItemReader');
  const config = dig(reader, 'ReaderConfig');
  const maxItems = definition.resolve(dig(config, 'MaxItems'));
  if (maxItems.number !== undefined) return maxItems.number || Infinity;
  const isPlaceholder = (value: Value): boolean => value.isUnresolved && value.parts.length === 1;
  const bounds = [maxItems, ...[items, reader, config].map((json) => definition.resolve(json))];
  return bounds.some(isPlaceholder) ? 1 : Infinity;
}
