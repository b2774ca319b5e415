import type { Coverage } from '../../core/answers/verdict';
import type { Report } from '../../core/formats/report';
import type { WrittenFunction } from '../../core/formats/written';

/** What the `report` command embeds in the page. */
export interface PageData {
  readonly report: Report;
  readonly coverage: Coverage;
  /** By function path, the reason for each rule that is acknowledged for the function, whether or not it has a finding. */
  readonly acknowledgements: Readonly<Record<string, Readonly<Record<string, string>> | undefined>>;
  /** By function path. Reports of release 0.3 and earlier do not have it. */
  readonly written: Readonly<Record<string, WrittenFunction | undefined>>;
}
