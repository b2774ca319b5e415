// The rules see the expanded template, and word their fixes for it. This file rewords them for the SAM that was written.

import type { Finding } from '../../../../core/rules';
import { dig, entriesOf } from '../../../../core/util/json';
import { isSamType } from './packaging';

/** A resource of the expanded template. */
export interface ExpandedResource {
  readonly json: unknown;
  /** The resource as the file has it. Undefined if the translator made it for another resource. */
  readonly written: unknown;
}

const POLLED_EVENTS: readonly unknown[] = ['SQS', 'Kinesis', 'DynamoDB', 'MSK', 'SelfManagedKafka'];

/** The APIs that SAM makes for the events that name none. */
const IMPLICIT_REST_API = /\bon \S+\/ServerlessRestApi\b(?=[ ,]|\.?$)/g;

type Rewording = readonly [inCloudFormation: RegExp, inSam: string];

const OF_FUNCTIONS: readonly Rewording[] = [
  [/(?<=[Ss]et )DeadLetterConfig\b/g, 'DeadLetterQueue'],
  [/AWS::Lambda::EventInvokeConfig/g, 'EventInvokeConfig'],
];
const OF_POLLED_EVENTS: readonly Rewording[] = [
  [/(?<=the )mapping's EventSourceArn/g, "event source's Stream"],
  [/(?<=\b(?:on|from|[Gg]ive) the )mapping\b/g, 'event source'],
];
const OF_APIS: readonly Rewording[] = [
  [/EndpointConfiguration\.Types to \[REGIONAL\]/g, 'EndpointConfiguration.Type to REGIONAL'],
  [IMPLICIT_REST_API, 'in Globals.Api'],
];
const OF_API_EVENTS: readonly Rewording[] = [[/(?<=on the )integrations(?= of)/g, 'Api events']];

/** @param resourceAt finds a resource by its path */
export function rewordFixForSam(
  { fix, paths }: Finding,
  resourceAt: (path: string) => ExpandedResource | undefined,
): string {
  const functions = paths.map((path) => resourceAt(path)?.written);
  const named = [...new Set(fix.match(/\S+\/\w+/g))].flatMap((path) => {
    const resource = resourceAt(path);
    return resource ? [{ path, type: dig(resource.json, 'Type'), written: resource.written }] : [];
  });
  const apis = named.filter(({ type }) => type === 'AWS::ApiGateway::RestApi').map(({ written }) => written);

  const hasPolledEvent = (fn: unknown): boolean =>
    entriesOf(dig(fn, 'Properties', 'Events')).some(([, event]) => POLLED_EVENTS.includes(dig(event, 'Type')));
  const hasRoutesFromEvents = (api: unknown): boolean =>
    isSam(api) && !dig(api, 'Properties', 'DefinitionBody') && !dig(api, 'Properties', 'DefinitionUri');

  let text = reword(fix, OF_FUNCTIONS, functions.map(isSam));
  const mayPoll = functions.filter((fn) => hasPolledEvent(fn) || !isSam(fn));
  text = reword(text, OF_POLLED_EVENTS, mayPoll.map(hasPolledEvent));
  text = reword(text, OF_APIS, apis.map(isSam));
  text = reword(text, OF_API_EVENTS, apis.map(hasRoutesFromEvents));
  const madeQueue = named.find(({ type, written }) => type === 'AWS::SQS::Queue' && written === undefined);
  if (!madeQueue) return text;
  return `${text} SAM makes ${madeQueue.path}, so to change the queue, define your own and name it in SqsSubscription.`;
}

function isSam(written: unknown): boolean {
  return written === undefined || isSamType(dig(written, 'Type'));
}

/** A fix for resources of which only some are SAM's gives both names. */
function reword(fix: string, rewordings: readonly Rewording[], applies: readonly boolean[]): string {
  if (!applies.includes(true)) return fix;
  const isMixed = applies.includes(false);
  return rewordings.reduce(
    (text, [pattern, inSam]) => text.replace(pattern, isMixed ? `$& (in SAM, ${inSam})` : inSam),
    fix,
  );
}
