import type { CheckResult } from '../result';

/** docs/check.md describes the fields. A figure that does not apply is null, so that every change has both fields. */
export function formatAsJson({ findings, changed = [], notChecked }: CheckResult): string {
  const output = {
    findings: findings.map(({ rule, severity, paths, message, fix, isNew, position }) => ({
      rule,
      severity,
      paths,
      message,
      fix,
      isNew,
      ...position,
    })),
    changes: changed.flatMap(({ name: path, status, changes }) => [
      ...(status === 'changed' ? [] : [{ path, what: 'exists', from: status === 'removed', to: status === 'added' }]),
      ...changes.map(({ what, from = null, to = null }) => ({ path, what, from, to })),
    ]),
    notChecked,
  };
  return JSON.stringify(output, undefined, 2);
}
