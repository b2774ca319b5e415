// The console's address of a function's logs. It refers to no resource, so an alarm in any stack can have it without an
// export or a parameter.

import { type CfnResource, Token } from 'aws-cdk-lib';
import { asText } from '../../../core/util/json';
import { readProperty } from '../../tree/escape-hatches';
import { renderValue } from '../../tree/render';
import { referencedResource } from '../../tree/resources';

const CONSOLE_BY_REGION_PREFIX = { 'cn-': 'console.amazonaws.cn', 'us-gov-': 'console.amazonaws-us-gov.com' };
const LOG_GROUP_NAME = /^[\w./#-]+$/;
const MAX_ENCODED_NAME_CHARACTERS = 110;
/**
 * CloudFormation names a function `<stack>-<logical id>-<suffix>`, in 64 characters. The stack's name and the logical id
 * share at least 49 of them, and the longer of the two is cut first.
 */
const GENERATED_NAME = { sharedCharacters: 49, logicalIdCharacters: 24 } as const;

/** Opens the function's log group if synth knows its name, and otherwise searches the log groups for a part of the name. */
export function findLogsUrl(fn: CfnResource): string {
  const { region } = fn.stack;
  const [, host = 'console.aws.amazon.com'] =
    Object.entries(CONSOLE_BY_REGION_PREFIX).find(([prefix]) => region.startsWith(prefix)) ?? [];
  return `https://${host}/cloudwatch/home?region=${region}#logsV2:log-groups${findLogGroupRoute(fn)}`;
}

function findLogGroupRoute(fn: CfnResource): string {
  const stated = readProperty(fn, ['LoggingConfig', 'LogGroup']);
  if (stated === undefined) {
    const name = readName(fn, 'FunctionName');
    return name === undefined ? searchFor(keptPartOfLogicalId(fn)) : open(`/aws/lambda/${asText(name) ?? '?'}`);
  }
  const group = referencedResource(stated, 'AWS::Logs::LogGroup');
  if (!group) return open(stated);
  const name = readName(group, 'LogGroupName');
  return name === undefined ? searchFor(logicalIdOf(group)) : open(name);
}

/** Undefined for a name that CloudFormation generates, which an L2 construct states as a token without a value. */
function readName(resource: CfnResource, property: string): unknown {
  const name = readProperty(resource, [property]);
  const rendered = renderValue(resource, name, () => '#');
  return typeof rendered === 'object' ? name : rendered;
}

/** Where only a part of the name is known, or the name is too long for a description, its longest plain part is searched. */
function open(name: unknown): string {
  const text = asText(name) ?? '';
  const encoded = encodeURIComponent(encodeURIComponent(LOG_GROUP_NAME.test(text) ? text : '')).replaceAll('%', '$');
  if (encoded && encoded.length <= MAX_ENCODED_NAME_CHARACTERS) return `/log-group/${encoded}`;
  const parts = text.replace(/^\/aws\/lambda|\$\{Token\[.*?\]\}|\{\{resolve:.*?\}\}/g, '/').split(/[^\w.-]/);
  return searchFor(parts.reduce((longest, part) => (part.length > longest.length ? part : longest)));
}

function searchFor(text: string): string {
  return text && `$3FlogGroupNameFilter$3D${text.slice(0, MAX_ENCODED_NAME_CHARACTERS - 15)}`;
}

function keptPartOfLogicalId(fn: CfnResource): string {
  const { stackName } = fn.stack;
  const besideStackName = Token.isUnresolved(stackName) ? 0 : GENERATED_NAME.sharedCharacters - stackName.length;
  return logicalIdOf(fn).slice(0, Math.max(GENERATED_NAME.logicalIdCharacters, besideStackName));
}

function logicalIdOf(resource: CfnResource): string {
  return resource.stack.resolve(resource.logicalId) as string;
}
