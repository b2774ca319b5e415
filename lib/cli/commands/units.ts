// Parsers for rates, times, sizes and shares as people type them. Text that could mean two things is refused.

import { InvalidArgumentError } from 'commander';
import { MIN_MEMORY_MB } from '../../core/aws/limits';
import type { Interval } from '../../core/traffic/minutes';
import { type Range, wholeNumber } from '../../core/util/ranges';
import { MILLIS_PER_MINUTE } from '../../core/util/time';
import { parseIsoTime } from '../../core/util/typed-values';

/** Anything that looks like a number, and then the unit. */
const QUANTITY = /^([\d.,_]+(?:e[+-]?\d+)?)\s*(.*)$/i;
/** A number whose commas group thousands: 1,000.5, 1_000 or 1e3. */
const VALID_NUMBER = /^(\d+|[1-9]\d{0,2}(,\d{3})+|\d+(_\d+)+)?(\.\d+)?(e[+-]?\d+)?$/i;

const TIME_UNITS: readonly (readonly [spellings: RegExp, seconds: number])[] = [
  [/^(ms|msecs?|millis|milliseconds?)$/i, 0.001],
  [/^(s|secs?|seconds?)$/i, 1],
  [/^(m|mins?|minutes?)$/i, 60],
  [/^(h|hrs?|hours?)$/i, 3600],
  [/^(d|days?)$/i, 86_400],
];

const MULTIPLIERS: Record<string, number> = { '': 1, k: 1e3, K: 1e3, M: 1e6 };

/** Parses a flag's value, or throws Commander's `InvalidArgumentError`. */
export type Parser = (text: string) => number;

/** Parses "278/s" or "1M per hour" into a rate a second. */
export function rateParser(range: Range): Parser {
  const hint = 'Expected a rate such as 278/s or 1,000,000/hour.';
  return (text) => {
    const [amount, suffix] = splitQuantity(text, hint);
    const spelledOut = suffix.replace(/^(k?)\s*rps$/i, '$1/s');
    const [, multiplier = '', unit = ''] = /^([km]?)\s*(?:\/|per\s)\s*(\w+)$/i.exec(spelledOut) ?? [];
    const unitSeconds = findUnitSeconds(unit) ?? refuse(`It needs a unit of time. ${hint}`);
    if (multiplier === 'm') refuse('A lower-case m could be thousandths or millions. Write M for millions.');
    if (/^\s*[1-9]\d{0,2}\.\d00\s*(\/|per|rps)/i.test(text)) {
      refuse('The point could be a decimal point or a thousands separator. Write it without the point or the zeros.');
    }
    return requireInRange(range, (amount * MULTIPLIERS[multiplier]) / unitSeconds);
  };
}

/** Parses "500ms" or "2min" into seconds. */
export function durationParser(range: Range): Parser {
  const hint = 'Expected a time such as 500ms, 0.5s or 2min.';
  return (text) => {
    const [amount, unit] = splitQuantity(text, hint);
    const unitSeconds = findUnitSeconds(unit) ?? refuse(`It needs a unit of time. ${hint}`);
    // Milliseconds are divided by 1000, as in the CDK's Duration, so that `plan` and synth get the same float.
    return requireInRange(range, unitSeconds < 1 ? amount / 1000 : amount * unitSeconds);
  };
}

/** Parses "2026-11-20T14:00Z/2026-11-20T16:30Z" into the whole minutes that it touches. */
export function parseInterval(text: string): Interval {
  const hint = 'Expected two ISO 8601 times, as in 2026-11-20T14:00Z/2026-11-20T16:30Z.';
  const times = text.split('/').map((time) => Date.parse(parseIsoTime(time) ?? refuse(hint)) / MILLIS_PER_MINUTE);
  if (times.length !== 2) refuse(hint);
  if (times[1] <= times[0]) refuse('The end must be after the start. A date alone is the start of that day, in UTC.');
  return { from: Math.floor(times[0]), to: Math.ceil(times[1]) };
}

/** Parses "1024", "512MB" or "1GB" into MB. */
export function parseMemoryMb(text: string): number {
  const hint = 'Expected a size such as 1024, 512MB or 1GB.';
  const [amount, unit] = splitQuantity(text, hint);
  if (!/^([mg](i?b)?)?$/i.test(unit)) refuse(hint);
  if (unit === '' && amount < MIN_MEMORY_MB) {
    refuse(`A bare number is MB, and Lambda's least is ${MIN_MEMORY_MB}. ${hint}`);
  }
  return requireInRange(wholeNumber(MIN_MEMORY_MB), /^g/i.test(unit) ? Math.round(amount * 1024) : amount);
}

/** Parses "10%" or "0.1" into a fraction. */
export function shareParser(range: Range): Parser {
  const hint = 'Expected a share such as 10% or 0.1.';
  return (text) => {
    const [amount, unit] = splitQuantity(text, hint);
    if (unit !== '' && unit !== '%') refuse(hint);
    if (unit === '' && amount >= 1) refuse(`It could be ${amount}% or ${amount * 100}%. Write the % sign.`);
    return requireInRange(range, unit === '%' ? amount / 100 : amount);
  };
}

/** Parses a number that has no unit. */
export function numberParser(range: Range): Parser {
  const hint = `Expected ${range.expected}.`;
  return (text) => {
    const [amount, unit] = splitQuantity(text, hint);
    if (/^\s*[1-9]\d{0,2}\.\d00\s*$/.test(text)) refuse('The point could be a thousands separator. Leave it out.');
    return unit === '' ? requireInRange(range, amount) : refuse(hint);
  };
}

/** Rejects a flag's value. Commander prints the flag and the value before `reason`. */
export function refuse(reason: string): never {
  throw new InvalidArgumentError(reason);
}

function splitQuantity(text: string, hint: string): [amount: number, unit: string] {
  const [, digits, unit] = QUANTITY.exec(text.trim()) ?? refuse(hint);
  if (!VALID_NUMBER.test(digits)) refuse(`Commas may only group thousands, and decimals take one point. ${hint}`);
  return [Number(digits.replace(/[,_]/g, '')), unit];
}

function findUnitSeconds(unit: string): number | undefined {
  return TIME_UNITS.find(([spellings]) => spellings.test(unit))?.[1];
}

function requireInRange(range: Range, value: number): number {
  return range.includes(value) ? value : refuse(`Expected ${range.expected}.`);
}
