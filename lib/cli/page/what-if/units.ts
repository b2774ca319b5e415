// The units in which an app's code gives rates and times.

import type { Range } from '../../../core/util/ranges';
import { formatNumber } from '../../../core/util/format';

export interface Unit {
  /** The factory of `Rate` or `Duration`. */
  readonly name: string;
  readonly label: string;
  /** An amount in this unit is `amount × times / per` a second, or seconds. Synth computes the same float. */
  readonly times: number;
  readonly per: number;
}

const RATE_UNITS: readonly Unit[] = [
  { name: 'perSecond', label: 'a second', times: 1, per: 1 },
  { name: 'perMinute', label: 'a minute', times: 1, per: 60 },
  { name: 'perHour', label: 'an hour', times: 1, per: 3600 },
  { name: 'perDay', label: 'a day', times: 1, per: 86_400 },
];

const TIME_UNITS: readonly Unit[] = [
  { name: 'days', label: 'days', times: 86_400, per: 1 },
  { name: 'hours', label: 'hours', times: 3600, per: 1 },
  { name: 'minutes', label: 'minutes', times: 60, per: 1 },
  { name: 'seconds', label: 's', times: 1, per: 1 },
  { name: 'millis', label: 'ms', times: 1, per: 1000 },
];

/** Drops the last digits of a float, which are the error of a conversion. */
function dropNoise(value: number): number {
  return Number(value.toPrecision(12));
}

/** An amount in a unit, as an amount a second or as seconds. */
export function toBase(amount: number, { times, per }: Unit): number {
  return (amount * times) / per;
}

export function fromBase(base: number, { times, per }: Unit): number {
  return dropNoise((base * per) / times);
}

export function convert(amount: number, from: Unit, to: Unit): number {
  return fromBase(toBase(amount, from), to);
}

/** The unit of a name, if it measures the same as `like`. */
export function findUnit(like: Unit, name: string | undefined): Unit | undefined {
  return (RATE_UNITS.includes(like) ? RATE_UNITS : TIME_UNITS).find((unit) => unit.name === name);
}

/** The unit that was written or, if the report does not say, the first unit in which the amount is whole. */
function chooseUnit(units: readonly Unit[], base: number, writtenName?: string): Unit | undefined {
  return units.find(({ name }) => name === writtenName) ?? units.find((unit) => Number.isInteger(fromBase(base, unit)));
}

export function chooseRateUnit(perSecond: number, writtenName?: string): Unit {
  return chooseUnit(RATE_UNITS, perSecond, writtenName) ?? RATE_UNITS[0];
}

export function chooseTimeUnit(seconds: number, writtenName?: string): Unit {
  return chooseUnit(TIME_UNITS, seconds, writtenName) ?? TIME_UNITS[TIME_UNITS.length - 1];
}

/** The range of a time that must be a whole number of seconds, for a field in any unit. */
export function wholeSeconds(unit: Unit, lowest: number, highest: number): Range {
  return {
    expected: `a whole number of seconds from ${formatNumber(lowest)} to ${formatNumber(highest)}`,
    includes(amount) {
      const seconds = dropNoise(toBase(amount, unit));
      return Number.isInteger(seconds) && seconds >= lowest && seconds <= highest;
    },
  };
}

/** A number as TypeScript, with separators if it is long: 1_000_000. */
export function formatLiteral(value: number): string {
  return Number.isSafeInteger(value) && value >= 10_000
    ? String(value).replace(/\B(?=(\d{3})+$)/g, '_')
    : String(value);
}

export function formatRateCode(amount: number, unit: Unit): string {
  return `Rate.${unit.name}(${formatLiteral(amount)})`;
}

/** A fraction is given in a smaller unit, because many props of the CDK refuse one. */
export function formatTimeCode(amount: number, unit: Unit): string {
  const whole = Number.isInteger(amount) ? unit : chooseTimeUnit(toBase(amount, unit));
  return `Duration.${whole.name}(${formatLiteral(convert(amount, unit, whole))})`;
}
