// How far apart the runs of a schedule are.
// https://docs.aws.amazon.com/scheduler/latest/UserGuide/schedule-types.html

import type { ScheduleGaps } from '../../../model/callers';
import { findCronGaps } from './cron';

const UNIT_SECONDS: Readonly<Record<string, number>> = { minute: 60, hour: 3600, day: 86_400 };

/**
 * The gaps of a `rate()`, `cron()` or `at()` expression. Undefined for any other text, such as an unresolved token.
 *
 * A cron expression's gaps are those on the clock of its own time zone. They leave out the two nights a year on which
 * daylight saving time moves that clock.
 */
export function findScheduleGaps(expression: string): ScheduleGaps | undefined {
  const [, type, body] = /^(rate|cron|at)\s*\((.*)\)$/.exec(expression.trim()) ?? [];
  if (type === 'at') return {};
  if (type === 'cron') return findCronGaps(body);
  const [, count, unit] = /^\s*(\d+)\s*(minute|hour|day)s?\s*$/i.exec(body ?? '') ?? [];
  const gapSeconds = unit === undefined ? 0 : Number(count) * UNIT_SECONDS[unit.toLowerCase()];
  return gapSeconds > 0 ? { shortestGapSeconds: gapSeconds, longestGapSeconds: gapSeconds } : undefined;
}
