import type { NotChecked } from '../../../core/model/app';
import type { Finding } from '../../../core/rules';
import { formatCount, formatNumber } from '../../../core/util/format';
import type { SourcePosition } from '../../inputs/check-input';
import type { ChangedSubject } from './since';

export interface CheckFinding extends Finding {
  /** Without `--since` every finding is new. */
  readonly isNew: boolean;
  /** The stacks of the functions that the finding names. */
  readonly stacks: readonly string[];
  /** Where the first of those functions is written. */
  readonly position?: SourcePosition;
}

/** All that the output formats print. */
export interface CheckResult {
  /** The findings that nobody has acknowledged, errors first. */
  readonly findings: readonly CheckFinding[];
  readonly acknowledgedCount: number;
  readonly checkedFunctionCount: number;
  /** Undefined without `--since`. */
  readonly changed?: readonly ChangedSubject[];
  readonly notChecked: readonly NotChecked[];
}

/** "Checked 12 functions: 1 error (1 new), 3 warnings (0 new), 1 acknowledged." */
export function describeCounts({ findings, acknowledgedCount, checkedFunctionCount, changed }: CheckResult): string {
  const counts = (['error', 'warning'] as const).map((severity) => {
    const all = findings.filter((finding) => finding.severity === severity);
    const newCount = all.filter(({ isNew }) => isNew).length;
    return formatCount(all.length, severity) + (changed && all.length > 0 ? ` (${formatNumber(newCount)} new)` : '');
  });
  if (acknowledgedCount > 0) counts.push(`${formatNumber(acknowledgedCount)} acknowledged`);
  return `Checked ${formatCount(checkedFunctionCount, 'function')}: ${counts.join(', ')}.`;
}
