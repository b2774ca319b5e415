// The text of an alarm's description, which the console renders as Markdown and a notification carries as it is.

import type { IConstruct } from 'constructs';
import { formatList } from '../../../core/util/format';

// https://docs.aws.amazon.com/AmazonCloudWatch/latest/APIReference/API_PutMetricAlarm.html
const MAX_DESCRIPTION_CHARACTERS = 1024;
/** Leaves a description room for its summary and the link to the logs. */
export const MAX_RUNBOOK_URL_CHARACTERS = 400;
const MAX_PATH_CHARACTERS = 160;
const MAX_NAME_CHARACTERS = 70;
const MAX_ARGUMENT_CHARACTERS = 300;

/** A runbook for one alarm, in whole sentences. */
export interface Description {
  /** What happened, and to which function and source. */
  readonly summary: string;
  /** What to do, the most useful sentence first. */
  readonly advice: readonly string[];
  /** The last step, with the command that does it. */
  readonly command?: string;
}

export interface DescriptionLinks {
  readonly logsUrl?: string;
  readonly runbookUrl?: string;
}

/** A description that CloudWatch accepts. Where it is too long, advice is left out first, and links are never cut. */
export function formatDescription(
  { summary, advice, command }: Description,
  { logsUrl, runbookUrl }: DescriptionLinks = {},
): string {
  const links =
    (logsUrl ? ` Logs: <${logsUrl}>` : '') + (runbookUrl ? ` Runbook: <${encodeRunbookUrl(runbookUrl)}>` : '');
  const room = MAX_DESCRIPTION_CHARACTERS - links.length;
  for (let kept = advice.length; kept >= 0; kept--) {
    const text = [summary, ...advice.slice(0, kept), ...(command ? [command] : [])].join(' ');
    if (text.length <= room) return text + links;
  }
  return summary.slice(0, room).replace(/[\\\p{Cs}]+$/u, '') + links;
}

/** A function's path as Markdown. */
export function formatPath(construct: IConstruct): string {
  return formatText(construct.node.path, MAX_PATH_CHARACTERS);
}

/** The names of sources, queues or functions as Markdown: "A", "A and B", or "A and 2 more". */
export function formatNames(names: readonly string[]): string {
  const distinct = [...new Set(names)];
  const shown = distinct.slice(0, distinct.length > 2 ? 1 : 2).map((name) => formatText(name, MAX_NAME_CHARACTERS));
  return formatList(distinct.length > 2 ? [...shown, `${distinct.length - 1} more`] : shown);
}

/**
 * Escapes Markdown's punctuation, and the braces of a dynamic reference, which CloudFormation would resolve. A text that
 * is too long keeps its end, which is the most specific part of a path.
 */
function formatText(text: string, maxCharacters: number): string {
  const escaped = text.replace(/\p{C}/gu, ' ').replace(/[\\`*_[\]<>#~!&|{}]/g, '\\$&');
  if (escaped.length <= maxCharacters) return escaped;
  let end = '';
  for (const each of (escaped.match(/\\?./gsu) ?? []).reverse()) {
    if (`...${each}${end}`.length > maxCharacters) break;
    end = each + end;
  }
  return `...${end}`;
}

/** The `redrive` command for a function, as a code span that can be pasted into a POSIX shell. */
export function formatRedriveCommand({ node: { path } }: IConstruct): string {
  // Quotes between two braces keep CloudFormation from seeing a dynamic reference, and the shell drops them.
  const quoted = /^\w[\w/.:@+=,-]*$/.test(path) ? path : `'${path.replace(/'/g, "'\\''").replace(/\{(?=\{)/g, "{''")}'`;
  const canBeShown = quoted.length <= MAX_ARGUMENT_CHARACTERS && !/^-|[`\p{C}]/u.test(path);
  return `\`cdk-vpc-lambda redrive ${canBeShown ? quoted : 'PATH'} --yes\``;
}

/** Percent-encodes what could start a Markdown link or code span, or a dynamic reference of CloudFormation. */
export function encodeRunbookUrl(url: string): string {
  return url.replace(/[[\]{}`\\]/g, encodeURIComponent);
}
