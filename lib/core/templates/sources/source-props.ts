// Turns a mapping's properties back into the props of its event source, so that `observe` can print them with a load.

import type { SourceProps } from '../../model/observed';
import type { TemplateResource } from '../values/templates';
import type { Value } from '../values/value';

const readNumber = ({ number }: Value): number | undefined => number;
const readBoolean = ({ boolean }: Value): boolean | undefined => boolean;

/** For each CloudFormation property, the name of its prop, and how to read a plain value for the prop. */
const PROPS = new Map<string, readonly [keyof SourceProps, (value: Value) => unknown]>([
  [
    'StartingPosition',
    ['startingPosition', ({ string }) => ['LATEST', 'TRIM_HORIZON'].find((each) => each === string)],
  ],
  ['BatchSize', ['batchSize', readNumber]],
  ['ScalingConfig', ['maxConcurrency', (value) => readNumber(value.at('MaximumConcurrency'))]],
  ['ParallelizationFactor', ['parallelizationFactor', readNumber]],
  ['MaximumRetryAttempts', ['retryAttempts', readNumber]],
  ['MaximumBatchingWindowInSeconds', ['maxBatchingWindow', readNumber]],
  ['MaximumRecordAgeInSeconds', ['maxRecordAge', readNumber]],
  ['TumblingWindowInSeconds', ['tumblingWindow', readNumber]],
  ['BisectBatchOnFunctionError', ['bisectBatchOnError', readBoolean]],
  ['FunctionResponseTypes', ['reportBatchItemFailures', ({ text }) => text === 'ReportBatchItemFailures' || undefined]],
  ['Enabled', ['enabled', readBoolean]],
]);

/**
 * Undefined if any property cannot be written as a plain value.
 *
 * @param isLibraryLimit the library chose the mapping's maximum concurrency, and will choose it again
 */
export function readSourceProps(mapping: TemplateResource, isLibraryLimit: boolean): SourceProps | undefined {
  const ignored = ['FunctionName', 'EventSourceArn', 'Tags', ...(isLibraryLimit ? ['ScalingConfig'] : [])];
  const props: Record<string, unknown> = {};
  for (const property of mapping.propertyNames) {
    if (ignored.includes(property)) continue;
    const [name, read] = PROPS.get(property) ?? [];
    // Printing the result of a condition or a parameter would drop the condition or parameter from the user's code.
    const plain = mapping.isWrittenOut(property) ? read?.(mapping.property(property)) : undefined;
    if (name === undefined || plain === undefined) return undefined;
    props[name] = plain;
  }
  return props;
}
