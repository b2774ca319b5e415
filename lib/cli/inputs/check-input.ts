// What the readers of cloud assemblies and of templates have in common. All that follows the reading is shared.

import type { Wording } from '../../core/rules';
import type { AppInput } from '../../core/templates/input';
import { formatCount, formatList } from '../../core/util/format';

/** The most names that one entry of `notChecked` lists. */
const MAX_NAMES = 5;

/** What the user states about the deployment. Each fills in only what an input leaves open. */
export interface DeploymentFlags {
  readonly account?: string;
  readonly region?: string;
  /** The values of CloudFormation parameters, by name. */
  readonly parameters?: Readonly<Record<string, string>>;
}

/** A part of an app that the rules did not see. */
export interface NotChecked {
  readonly what: string;
  /** The cause, and what to do about it, in whole sentences. */
  readonly why: string;
}

export interface SourcePosition {
  readonly file: string;
  /** Counted from 1. */
  readonly line: number;
}

/** An app as a command's arguments give it. */
export interface CheckInput {
  readonly app: AppInput;
  /** What the fixes name. The default is the props of a CDK app. */
  readonly wording?: Wording;
  readonly notChecked: readonly NotChecked[];
  /** Listed only if there is a finding, because it can only change a finding or take one away. */
  readonly notCheckedIfFindings?: readonly NotChecked[];
  /** How many functions `notChecked` stands for. */
  readonly uncheckedFunctionCount: number;
  /** The reason with which a rule is acknowledged for the function at a path. Undefined if it is not acknowledged. */
  findAcknowledgement(path: string, rule: string): string | undefined;
  /** The names of the macros that may rewrite the resource at a path when it is deployed. */
  findRewritingMacros?(path: string): readonly string[];
  /** Where the resource at a path is written. Left out for templates that a program wrote. */
  findPosition?(path: string): SourcePosition | undefined;
}

/** One entry for all things of a kind: "2 subnets: subnet-0a and subnet-0b". */
export function describeAll(noun: string, names: readonly string[], why: string): NotChecked[] {
  if (names.length === 0) return [];
  const more = names.length > MAX_NAMES ? [`${names.length - MAX_NAMES} more`] : [];
  return [{ what: `${formatCount(names.length, noun)}: ${formatList([...names.slice(0, MAX_NAMES), ...more])}`, why }];
}
