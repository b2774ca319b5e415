// The text of an alarm's description, which the console renders as Markdown.

import type { IConstruct } from 'constructs';

// https://docs.aws.amazon.com/AmazonCloudWatch/latest/APIReference/API_PutMetricAlarm.html
const MAX_DESCRIPTION_CHARACTERS = 1024;
/** Escaping can double a path's length. */
const MAX_PATH_CHARACTERS = 250;
/** Leaves a description room for its advice and a path. */
export const MAX_RUNBOOK_URL_CHARACTERS = 400;

/** A construct's path, with Markdown's punctuation escaped. */
export function formatPath(construct: IConstruct): string {
  return construct.node.path.slice(-MAX_PATH_CHARACTERS).replace(/[\\`*_[\]<>#~!&|]/g, '\\$&');
}

/** Percent-encodes what could start a Markdown link or code span, or a dynamic reference of CloudFormation. */
export function encodeRunbookUrl(url: string): string {
  return url.replace(/[[\]{}`\\]/g, encodeURIComponent);
}

/** Ends a description with a link. If both do not fit, the description is cut and the link stays whole. */
export function appendRunbook(description: string, runbookUrl: string | undefined): string {
  if (runbookUrl === undefined) return description;
  const link = ` Runbook: <${encodeRunbookUrl(runbookUrl)}>`;
  return description.slice(0, MAX_DESCRIPTION_CHARACTERS - link.length) + link;
}
