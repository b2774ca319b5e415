// How many calls a state machine makes of a function at once: Maps multiply, branches add, and in a sequence the
// widest state counts.

import type { Calls, FanOut, MapState } from '../../model/fan-outs';
import { groupBy } from '../../util/collections';
import type { TemplateResource } from '../values/templates';
import type { StateNode } from './states';

/** Far above any quota. Nested Maps would otherwise multiply to Infinity, which JSON cannot hold. */
const MAX_CALLS = 1e12;
/** The most tasks that the report lists for a fan-out, and the most Maps that it lists for a task. */
const MAX_LISTED = 8;

/** A state, and how often the Maps around it repeat it. */
interface RepeatedState {
  readonly state: StateNode;
  /** The top-level state that contains this state, or this state itself if it is at the top level. */
  readonly topLevelState: StateNode;
  /** The Maps that repeat the state, outermost first, up to `MAX_LISTED`. */
  readonly maps: readonly MapState[];
  readonly hasUnlistedMaps: boolean;
  /** How many copies of the state can run at once. */
  readonly copies: number;
  /** How many copies can run at once if each Map without a `MaxConcurrency` runs one iteration at a time. */
  readonly statedCopies: number;
}

type CallsByFunction = Map<TemplateResource, Calls>;

export interface FunctionFanOut {
  readonly fn: TemplateResource;
  readonly fanOut: FanOut;
}

/**
 * Finds each top-level state that invokes a function more than once at a time.
 *
 * @param states the states of the machine, each after its parent
 */
export function findFanOuts(machine: TemplateResource, states: readonly StateNode[]): FunctionFanOut[] {
  const groups = groupBy(countRepeats(states), ({ topLevelState }) => topLevelState);
  return [...groups].flatMap(([topLevelState, group]) => {
    const all = countCalls(group, ({ copies }) => copies);
    const unretried = countCalls(group, ({ state, copies }) => (state.isRetried ? 0 : copies));
    const stated = countCalls(group, ({ state, statedCopies }) => (state.isRetried ? 0 : statedCopies));
    const calledQualified = functionsCalledBy(group.filter(({ state }) => state.target?.isQualified));
    const calledInStatedMaps = functionsCalledBy(
      group.filter(({ state, statedCopies }) => !state.isRetried && statedCopies > 1),
    );
    return [...all]
      .filter(([, { executions }]) => executions > 1)
      .map(([fn, calls]) => ({
        fn,
        fanOut: {
          machine: machine.path,
          state: topLevelState.name,
          isQualified: calledQualified.has(fn) || undefined,
          all: calls,
          unretried: unretried.get(fn),
          stated: calledInStatedMaps.has(fn) ? (stated.get(fn)?.executions ?? 0) : 0,
        },
      }));
  });
}

function functionsCalledBy(states: readonly RepeatedState[]): Set<TemplateResource> {
  return new Set(states.flatMap(({ state }) => state.target?.fn ?? []));
}

function countRepeats(states: readonly StateNode[]): RepeatedState[] {
  const repeated = new Map<StateNode | undefined, RepeatedState>();
  for (const state of states) {
    const parent = repeated.get(state.parent);
    const inherited = parent
      ? { ...parent, state }
      : { state, topLevelState: state, maps: [], hasUnlistedMaps: false, copies: 1, statedCopies: 1 };
    repeated.set(state, state.map && state.map.iterations > 1 ? repeatByMap(inherited, state.map) : inherited);
  }
  return [...repeated.values()];
}

function repeatByMap(outer: RepeatedState, map: MapState): RepeatedState {
  const hasUnlistedMaps = outer.maps.length === MAX_LISTED;
  return {
    ...outer,
    maps: hasUnlistedMaps ? outer.maps : [...outer.maps, map],
    hasUnlistedMaps,
    copies: Math.min(MAX_CALLS, outer.copies * map.iterations),
    statedCopies: Math.min(MAX_CALLS, outer.statedCopies * (map.isDefault ? 1 : map.iterations)),
  };
}

/**
 * Counts the most calls of each function that a top-level state has in flight, from the innermost states outwards.
 *
 * @param states the top-level state and all states inside it, each after its parent
 * @param copiesOf how many copies of a task to count
 */
function countCalls(states: readonly RepeatedState[], copiesOf: (task: RepeatedState) => number): CallsByFunction {
  const callsInside = new Map<StateNode | undefined, CallsByFunction>();
  for (const repeated of [...states].reverse()) {
    const { name, parent, target, mayNotWait } = repeated.state;
    const own: CallsByFunction = callsInside.get(repeated.state) ?? new Map();
    const executions = target && !mayNotWait ? copiesOf(repeated) : 0;
    if (target && executions > 0) {
      const tasks = [{ name, maps: repeated.maps }];
      own.set(target.fn, { executions, tasks, isPartial: repeated.hasUnlistedMaps || undefined });
    }
    const ofLaterSiblings: CallsByFunction = callsInside.get(parent) ?? new Map();
    callsInside.set(parent, mergeCalls(own, ofLaterSiblings, parent?.isParallel ? addCalls : pickWider));
  }
  return callsInside.get(undefined) ?? new Map();
}

/** Merges the smaller map into the larger and returns the larger, so that deep nesting does not take quadratic time. */
function mergeCalls(
  first: CallsByFunction,
  second: CallsByFunction,
  combine: (first: Calls, second: Calls) => Calls,
): CallsByFunction {
  const [smaller, larger] = first.size < second.size ? [first, second] : [second, first];
  for (const [fn, calls] of smaller) {
    const [inFirst, inSecond] = [first.get(fn), second.get(fn)];
    larger.set(fn, inFirst && inSecond ? combine(inFirst, inSecond) : calls);
  }
  return larger;
}

/** The calls of two branches that run side by side. */
function addCalls(first: Calls, second: Calls): Calls {
  const tasks = [...first.tasks, ...second.tasks];
  return {
    executions: Math.min(MAX_CALLS, first.executions + second.executions),
    tasks: tasks.slice(0, MAX_LISTED),
    isPartial: first.isPartial || second.isPartial || tasks.length > MAX_LISTED || undefined,
  };
}

/**
 * The calls of two states that run one after the other. The result is partial unless the narrower state is a single
 * task whose Maps all repeat the wider state too, because only then does lowering the listed Maps lower both states.
 */
function pickWider(first: Calls, second: Calls): Calls {
  const [wider, narrower] = first.executions >= second.executions ? [first, second] : [second, first];
  const isCovered =
    narrower.tasks.length === 1 &&
    !narrower.isPartial &&
    narrower.tasks[0].maps.every((map) => wider.tasks[0].maps.includes(map));
  return isCovered ? wider : { ...wider, isPartial: true };
}
