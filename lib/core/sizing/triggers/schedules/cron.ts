// The gaps between the runs of a cron expression in AWS's dialect, which EventBridge rules and the Scheduler share.
// https://docs.aws.amazon.com/scheduler/latest/UserGuide/schedule-types.html#cron-based

import { Cron, CronPattern } from 'croner';
import type { ScheduleGaps } from '../../../model/callers';
import { getOrCreate } from '../../../util/collections';
import { MILLIS_PER_DAY, SECONDS_PER_DAY } from '../../../util/time';

const MONTH_NAMES = ['JAN', 'FEB', 'MAR', 'APR', 'MAY', 'JUN', 'JUL', 'AUG', 'SEP', 'OCT', 'NOV', 'DEC'];

/** AWS's first year. The search starts there, so that the result does not depend on today's date. */
const FIRST_YEAR = 1970;

/** Sunday is 1, a step may follow a single value, and every date is in UTC, whatever the machine's time zone. */
const AWS_DIALECT = { alternativeWeekdays: true, sloppyRanges: true, domAndDow: true, utcOffset: 0 };

/** The distinct gaps in days between the days that match, by the four fields that choose days. */
const dayGapsByFields = new Map<string, readonly number[]>();

/**
 * Undefined if the expression is not valid. Both gaps are left out if the expression matches at most once.
 *
 * @param expression the six fields, without `cron(` and `)`
 */
export function findCronGaps(expression: string): ScheduleGaps | undefined {
  const fields = expression.trim().toUpperCase().split(/\s+/);
  if (fields.length !== 6) return undefined;
  const [minutes, hours, dayOfMonth, month, dayOfWeek, year] = fields;
  const monthNumbers = month.replace(/[A-Z]{3}/g, (name) => String(MONTH_NAMES.indexOf(name) + 1));
  // `L` alone is the last day of the week.
  const dayFields = [unwrap(dayOfMonth, 1, 31), unwrap(monthNumbers, 1, 12), dayOfWeek.replace(/^L$/, '7'), year];

  let times: number[];
  let dayGaps: readonly number[];
  try {
    times = listSecondsOfDay(unwrap(minutes, 0, 59), unwrap(hours, 0, 23));
    dayGaps = getOrCreate(dayGapsByFields, dayFields.join(' '), () => findDayGaps(dayFields));
  } catch {
    // Croner throws on a field that it cannot parse.
    return undefined;
  }

  const firstToLastSeconds = times[times.length - 1] - times[0];
  const gaps = [...differences(times), ...dayGaps.map((days) => days * SECONDS_PER_DAY - firstToLastSeconds)];
  return gaps.length > 0 ? { shortestGapSeconds: Math.min(...gaps), longestGapSeconds: Math.max(...gaps) } : {};
}

/** Lists the values of each range that wraps around, such as the hours `22-2`, which AWS accepts and Croner does not. */
function unwrap(field: string, lowest: number, highest: number): string {
  const size = highest - lowest + 1;
  return field.replace(/(\d+)-(\d+)(?:\/(\d+))?/g, (range, ...groups: (string | undefined)[]) => {
    const [from, to, step] = [groups[0], groups[1], groups[2] ?? 1].map(Number);
    if (from <= to || from > highest || to < lowest || step === 0) return range;
    const length = Math.floor((to + size - from) / step) + 1;
    return Array.from({ length }, (_, i) => lowest + ((from - lowest + i * step) % size)).join(',');
  });
}

function listSecondsOfDay(minutes: string, hours: string): number[] {
  const { hour, minute } = new CronPattern(`${minutes} ${hours} * * *`, undefined, AWS_DIALECT);
  const chosen = (flags: number[]): number[] => flags.flatMap((flag, value) => (flag ? value : []));
  return chosen(hour).flatMap((h) => chosen(minute).map((m) => h * 3600 + m * 60));
}

function findDayGaps(dayFields: readonly string[]): number[] {
  const cron = new Cron(`0 0 0 ${dayFields.join(' ')}`, AWS_DIALECT);
  const cycleDays = findCycleDays(dayFields);
  const days: number[] = [];
  let run = cron.nextRun(new Date(Date.UTC(FIRST_YEAR, 0, 1) - 1));
  for (; run; run = cron.nextRun(run)) {
    days.push(run.getTime() / MILLIS_PER_DAY);
    if (days[days.length - 1] - days[0] >= cycleDays) break;
  }
  return [...new Set(differences(days))];
}

/** The days after which the matching days repeat: a week, the 4 years of a leap cycle, or the 28 of the calendar. */
function findCycleDays([dayOfMonth, month, dayOfWeek, year]: readonly string[]): number {
  const isAny = (field: string): boolean => field === '*' || field === '?';
  const leapCycleDays = 4 * 365 + 1;
  if (isAny(year) && isAny(month) && isAny(dayOfMonth) && !/[L#]/.test(dayOfWeek)) return 7;
  return isAny(year) && isAny(dayOfWeek) && !dayOfMonth.includes('W') ? leapCycleDays : 7 * leapCycleDays;
}

function differences(ascending: readonly number[]): number[] {
  return ascending.slice(1).map((value, i) => value - ascending[i]);
}
