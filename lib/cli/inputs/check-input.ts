// What the readers of cloud assemblies and of templates have in common. All that follows the reading is shared.

import type { NotChecked } from '../../core/model/app';
import type { Finding, Wording } from '../../core/rules';
import type { AppInput } from '../../core/templates/input';

/** What the user states about the deployment. Each fills in only what an input leaves open. */
export interface DeploymentFlags {
  readonly account?: string;
  readonly region?: string;
  /** The values of CloudFormation parameters, by name. */
  readonly parameters?: Readonly<Record<string, string>>;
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
  /** Why functions of the app could not be read, and what to do about it, in whole sentences. */
  readonly failures?: readonly string[];
  /** A finding's fix in the property names of the file that the user wrote. */
  rewordFix?(finding: Finding): string;
  /** The reason with which a rule is acknowledged for the function at a path. Undefined if it is not acknowledged. */
  findAcknowledgement(path: string, rule: string): string | undefined;
  /** The names of the macros that may rewrite the resource at a path when it is deployed. */
  findRewritingMacros?(path: string): readonly string[];
  /** Where the resource at a path is written. Left out for templates that a program wrote. */
  findPosition?(path: string): SourcePosition | undefined;
}
