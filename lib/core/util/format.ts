/** A number rounded for reading: 1234567.8 as "1,234,568", and 0.12345 as "0.123". */
export function formatNumber(value: number): string {
  if (Math.abs(value) < 100) return String(Number(value.toPrecision(3)));
  return String(Math.round(value)).replace(/\B(?=(\d{3})+$)/g, ',');
}

/** A number with its noun: "1 shard", "4 shards". */
export function formatCount(value: number, singular: string, plural = `${singular}s`): string {
  return `${formatNumber(value)} ${value === 1 ? singular : plural}`;
}

/** A share as a percentage: 0.001 as "0.1%". */
export function formatPercent(share: number): string {
  if (share > 0 && share < 1e-6) return 'under 0.0001%';
  return `${Number((share * 100).toPrecision(share < 0.1 ? 2 : 3))}%`;
}

/** The period that a rate is given in. */
export interface RateUnit {
  /** As it follows an amount: "a second", "an hour". */
  readonly name: string;
  readonly seconds: number;
}

const PER_SECOND: RateUnit = { name: 'a second', seconds: 1 };
const PER_MINUTE: RateUnit = { name: 'a minute', seconds: 60 };
const PER_HOUR: RateUnit = { name: 'an hour', seconds: 3600 };
const PER_DAY: RateUnit = { name: 'a day', seconds: 86_400 };

/** Seconds for a rate of 0.1 a second or more, and otherwise the shortest period in which the amount reaches 1. */
export function chooseRateUnit(perSecond: number): RateUnit {
  if (perSecond === 0 || perSecond >= 0.1) return PER_SECOND;
  return [PER_MINUTE, PER_HOUR].find(({ seconds }) => perSecond * seconds >= 1) ?? PER_DAY;
}

/** A rate in a unit that suits its size: "278 a second", "3 an hour". */
export function formatRate(perSecond: number): string {
  const unit = chooseRateUnit(perSecond);
  return `${formatNumber(perSecond * unit.seconds)} ${unit.name}`;
}

/** How often something happens: "278 times a second". */
export function formatFrequency(perSecond: number): string {
  const unit = chooseRateUnit(perSecond);
  return `${formatNumber(perSecond * unit.seconds)} times ${unit.name}`;
}

/** The command-line flag for a name in camel case: "batchSize" as "--batch-size". */
export function flagOf(name: string): string {
  return `--${name.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`)}`;
}

/** A time in a unit that suits its size: "500 ms", "30 s", "15 minutes". */
export function formatDuration(seconds: number): string {
  if (seconds > 0 && seconds < 1) return `${formatNumber(seconds * 1000)} ms`;
  if (seconds < 120) return `${formatNumber(seconds)} s`;
  if (seconds < 7200) return `${formatNumber(seconds / 60)} minutes`;
  return seconds < 172_800 ? `${formatNumber(seconds / 3600)} hours` : `${formatNumber(seconds / 86_400)} days`;
}

/** Items as a list in a sentence: "a, b and c". */
export function formatList(items: readonly string[]): string {
  return items.length < 2 ? items.join('') : `${items.slice(0, -1).join(', ')} and ${items.at(-1)}`;
}

/** Alternatives as a sentence: "A, b, or c." Options that are `false` or `undefined` are left out. */
export function formatChoices(...options: (string | false | undefined)[]): string {
  const choices = options.filter((option) => typeof option === 'string');
  const text = choices.length < 2 ? choices.join('') : `${choices.slice(0, -1).join(', ')}, or ${choices.at(-1)}`;
  return `${capitalize(text)}.`;
}

function capitalize(text: string): string {
  return text.charAt(0).toUpperCase() + text.slice(1);
}

/** The most names or steps that one sentence lists. */
export const MAX_LISTED = 6;

/** "a, b and 3 more", with each name once. */
export function formatFirstNames(names: readonly string[]): string {
  const distinct = [...new Set(names)];
  const rest = distinct.length > MAX_LISTED ? [`${formatNumber(distinct.length - MAX_LISTED)} more`] : [];
  return formatList([...distinct.slice(0, MAX_LISTED), ...rest]);
}
