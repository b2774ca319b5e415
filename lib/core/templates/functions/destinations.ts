// How long Lambda keeps a function's asynchronous events, and where it sends the failed ones and the results.

import type { TemplateResource } from '../values/templates';
import type { Value } from '../values/value';
import type { FunctionRef, Functions } from './functions';

const INVOKE_CONFIG = 'AWS::Lambda::EventInvokeConfig';

/**
 * Whether a function has a dead-letter queue or topic, or a failure destination for asynchronous events, that is not FIFO.
 *
 * @param calls if given, a destination counts only if it is for such calls. The destination of the bare function does not
 * serve its aliases and versions, nor theirs the bare function.
 */
export function keepsFailedEvents(
  functions: Functions,
  fn: TemplateResource,
  calls?: Pick<FunctionRef, 'isQualified'>,
): boolean {
  return findEventTargets(functions, fn, calls).some((arn) => !isFifo(arn));
}

/** A FIFO queue or topic that a function names for its failed events. Lambda cannot deliver to it. */
export function findFifoDestination(functions: Functions, fn: TemplateResource): string | undefined {
  return findEventTargets(functions, fn).find(isFifo)?.label;
}

/** Whether an ARN is known to be that of a FIFO queue or topic. */
export function isFifo({ resource, text, kind }: Value): boolean {
  if (!resource) return kind !== 'several' && text.endsWith('.fifo');
  return ['FifoQueue', 'FifoTopic'].some((name) => resource.property(name).boolean === true);
}

/** The ARNs that Lambda sends a function's failed events and failed batches to. */
export function findFailureTargets(functions: Functions, fn: TemplateResource): Value[] {
  const mappings = functions.attachedTo(fn, 'AWS::Lambda::EventSourceMapping');
  return [
    ...findEventTargets(functions, fn),
    ...mappings.flatMap((mapping) => failureDestinationOf(mapping).ifPresent ?? []),
  ];
}

/** @param sender a mapping, or an `AWS::Lambda::EventInvokeConfig` */
export function failureDestinationOf(sender: TemplateResource): Value {
  return sender.property('DestinationConfig', 'OnFailure', 'Destination');
}

function findEventTargets(
  functions: Functions,
  fn: TemplateResource,
  calls?: Pick<FunctionRef, 'isQualified'>,
): Value[] {
  const configs = functions.attachedTo(fn, INVOKE_CONFIG).filter((config) => !calls || servesCalls(config, calls));
  return [fn.property('DeadLetterConfig', 'TargetArn'), ...configs.map(failureDestinationOf)].filter(
    ({ isPresent }) => isPresent,
  );
}

/**
 * The longest that Lambda keeps one of a function's asynchronous events, or undefined if that is its default. The
 * function's permissions show whether events go to the bare function or to an alias or a version, and each has its own age.
 */
export function findMaxEventAgeSeconds(functions: Functions, fn: TemplateResource): number | undefined {
  const configs = functions.attachedTo(fn, INVOKE_CONFIG);
  if (configs.length === 0) return undefined;
  const permitted = functions
    .attachedTo(fn, 'AWS::Lambda::Permission')
    .flatMap((permission) => functions.targetAt(permission, 'FunctionName') ?? []);
  const ages = (permitted.length > 0 ? permitted : [{ isQualified: false }]).flatMap((calls) => {
    const serving = configs.filter((config) => servesCalls(config, calls));
    return serving.length > 0
      ? serving.map((config) => config.property('MaximumEventAgeInSeconds').number)
      : [undefined];
  });
  return ages.every((age) => age !== undefined) ? Math.max(...ages) : undefined;
}

function servesCalls(config: TemplateResource, { isQualified }: Pick<FunctionRef, 'isQualified'>): boolean {
  const qualifier = config.property('Qualifier');
  // A qualifier that is set at deployment may be either.
  if (qualifier.string === undefined && !qualifier.builtFrom) return true;
  return isQualified === (qualifier.string !== '$LATEST');
}

/** The ARNs that Lambda delivers to with the function's role: dead letters, and the destinations of events and mappings. */
export function findDestinationArns(functions: Functions, fn: TemplateResource): Value[] {
  const senders = ['AWS::Lambda::EventSourceMapping', INVOKE_CONFIG].flatMap((type) => functions.attachedTo(fn, type));
  return [
    fn.property('DeadLetterConfig', 'TargetArn'),
    ...senders.flatMap((sender) => [
      failureDestinationOf(sender),
      sender.property('DestinationConfig', 'OnSuccess', 'Destination'),
    ]),
  ].filter(({ isPresent }) => isPresent);
}
