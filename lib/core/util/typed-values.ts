// Numbers and times as people type them into a JSON file.

import { MILLIS_PER_DAY } from './time';

/** Digits, perhaps with commas between thousands, and perhaps with a fraction of zero such as ".0" or ".00". */
const WHOLE_NUMBER = /^(\d+|[1-9]\d{0,2}(,\d{3})+)(\.0{1,2})?$/;

/** A calendar date, a week date or an ordinal date, in the extended or the basic format. */
const ISO_DATE =
  /(?<year>\d{4})-?(?:(?<month>\d\d)-?(?<day>\d\d)|W(?<week>\d\d)-?(?<weekday>[1-7])|(?<dayOfYear>\d{3}))/;
const ISO_CLOCK =
  /(?<hour>[01]\d|2[0-4])(?::?(?<minute>[0-5]\d)(?::?(?<second>[0-5]\d|60))?)?(?:[.,](?<fraction>\d+))?/;
const ISO_ZONE = /Z|(?<sign>[-+\u2212])(?<zoneHour>[01]\d|2[0-3])(?::?(?<zoneMinute>[0-5]\d))?/;
const ISO_TIME = new RegExp(`^${ISO_DATE.source}(?:[T ]${ISO_CLOCK.source} ?(?:${ISO_ZONE.source})?)?$`, 'i');

type TimeParts = Partial<Record<string, string>>;

/** Reads a whole number that was typed as text, such as "3000" or "3,000". Any other value is returned as it is. */
export function parseTypedNumber(value: unknown): unknown {
  return typeof value === 'string' && WHOLE_NUMBER.test(value.trim()) ? Number(value.replaceAll(',', '')) : value;
}

/** Any time in ISO 8601 as a time in UTC, or undefined for other text. A time without a zone is taken as UTC. */
export function parseIsoTime(text: string): string | undefined {
  const parts: TimeParts | undefined = ISO_TIME.exec(text.trim())?.groups;
  const midnight = parts && findMidnight(parts);
  if (!parts || midnight === undefined) return undefined;
  const { hour, minute, second, fraction = '0', sign, zoneHour, zoneMinute } = parts;
  const toSeconds = (h = '0', m = '0', s = '0'): number => 3600 * Number(h) + 60 * Number(m) + Number(s);
  // A fraction belongs to the last unit that is given.
  const fractionSeconds = Number(`0.${fraction}`) * (second ? 1 : minute ? 60 : 3600);
  const zoneSeconds = toSeconds(zoneHour, zoneMinute) * (sign === '+' ? 1 : -1);
  const seconds = toSeconds(hour, minute, second) + fractionSeconds - zoneSeconds;
  return new Date(midnight + Math.round(seconds * 1000)).toISOString().replace('.000Z', 'Z');
}

/** The start of a date in milliseconds since 1970, or undefined if the year has no such date. */
function findMidnight(parts: TimeParts): number | undefined {
  const year = Number(parts.year);
  if (parts.week) {
    // Week 1 is the week of 4 January, and a week belongs to the year of its Thursday.
    const january4 = new Date(Date.UTC(year, 0, 4));
    const monday = Date.UTC(year, 0, 4 - ((january4.getUTCDay() + 6) % 7) + 7 * (Number(parts.week) - 1));
    const exists = new Date(monday + 3 * MILLIS_PER_DAY).getUTCFullYear() === year;
    return exists ? monday + (Number(parts.weekday) - 1) * MILLIS_PER_DAY : undefined;
  }
  const month = Number(parts.month ?? 1) - 1;
  const date = new Date(Date.UTC(year, month, Number(parts.day ?? parts.dayOfYear)));
  const exists = date.getUTCFullYear() === year && (!parts.month || date.getUTCMonth() === month);
  return exists ? date.getTime() : undefined;
}
