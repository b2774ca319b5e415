export type Severity = 'error' | 'warning';

/** A problem as the user reads it. The report stores findings unchanged, so the fields are part of its format. */
export interface Finding {
  /** The id of the rule that reported the problem. */
  readonly rule: string;
  readonly severity: Severity;
  /** The construct paths of the functions that contribute. */
  readonly paths: readonly string[];
  /** What is wrong, with the arithmetic. */
  readonly message: string;
  /** A line for every contributor, the largest first. Set only if there are more than `message` lists. */
  readonly contributors?: readonly string[];
  /** The changes that make the problem go away or, if each would bring a new error, those errors. */
  readonly fix: string;
  /** The rule's section of the manual. Reports of releases before 0.3 lack the field: use `docsUrlOf`. */
  readonly docsUrl?: string;
  /** Set on a warning that would be an error, but for the conditions or parameters that it rests on. */
  readonly restsOn?: readonly string[];
  /** The acknowledgement's reason, if every function in `paths` is covered by an acknowledgement. */
  readonly acknowledged?: string;
}
