// This is a rule, and no check of a prop, because a function can join a capacity provider after it is constructed.

import { MAX_MEMORY_MB, MAX_MEMORY_MB_ON_MANAGED_INSTANCES } from '../../aws/limits';
import { formatNumber } from '../../util/format';
import { error, forCheckedFunctions, lowerMemoryMb, type Rule } from '../engine';

export const memorySize: Rule = {
  meta: {
    id: 'memory-size',
    summary: 'A function has more memory than Lambda allows.',
    category: 'functions',
    needsLoad: false,
    severities: ['error'],
  },
  checkFunction: forCheckedFunctions((fn) => {
    const { path, memoryMb = 0, modes = [] } = fn;
    const isOnInstances = modes.some(({ kind }) => kind === 'managed-instances');
    const mostMb = isOnInstances ? MAX_MEMORY_MB_ON_MANAGED_INSTANCES : MAX_MEMORY_MB;
    if (memoryMb <= mostMb) return [];
    return [
      error({
        functions: [fn],
        headline: `${path} has ${formatNumber(memoryMb)} MB of memory, but Lambda allows at most ${formatNumber(mostMb)} MB`,
        fixes: () => [lowerMemoryMb({ targets: [path], value: mostMb })],
      }),
    ];
  }),
};
