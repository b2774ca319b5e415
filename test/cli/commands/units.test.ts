import { durationParser, numberParser, parseMemoryMb, rateParser, shareParser } from '../../../lib/cli/commands/units';
import { HEADROOM } from '../../../lib/core/sizing/margins';
import { POSITIVE, wholeNumber } from '../../../lib/core/util/ranges';

const PARSERS = {
  rate: rateParser(POSITIVE),
  time: durationParser(POSITIVE),
  size: parseMemoryMb,
  share: shareParser(HEADROOM),
  count: numberParser(wholeNumber(0)),
};

test.each<[keyof typeof PARSERS, string, number]>([
  ['rate', '278/s', 278],
  ['rate', '1,000,000/hour', 1e6 / 3600],
  ['rate', '1_000_000 per hour', 1e6 / 3600],
  ['rate', '1M/h', 1e6 / 3600],
  ['rate', ' 6k / min ', 100],
  ['rate', '86400/Day', 1],
  ['rate', '2.5rps', 2.5],
  ['rate', '277.778/sec', 277.778],
  ['rate', '1e12/s', 1e12],
  ['time', '500ms', 0.5],
  ['time', '0.5s', 0.5],
  ['time', '.5 seconds', 0.5],
  ['time', '1,500 ms', 1.5],
  ['time', '2m', 120],
  ['size', '1024', 1024],
  ['size', '1GB', 1024],
  ['size', '1.5 gib', 1536],
  ['size', '2,048MB', 2048],
  ['share', '10%', 0.1],
  ['share', '0.25', 0.25],
  ['count', '3,000', 3000],
])('the %s %j is %d', (kind, text, value) => {
  expect(PARSERS[kind](text)).toBe(value);
});

test.each<[keyof typeof PARSERS, string, RegExp]>([
  ['rate', '278', /unit of time/],
  ['rate', '5/month', /unit of time/],
  ['rate', '1.000/s', /thousands separator/],
  ['rate', '1.000.000/h', /one point/],
  ['rate', '1m/h', /millions/],
  ['rate', '-5/s', /Expected a rate/],
  ['rate', '0/s', /above 0/],
  ['rate', '1e999/s', /above 0/],
  ['time', '500', /unit of time/],
  ['time', '0,5s', /group thousands/],
  ['time', '0,500s', /group thousands/],
  ['time', 'NaNs', /Expected a time/],
  ['size', '1', /bare number is MB/],
  ['size', '1TB', /Expected a size/],
  ['share', '10', /10% or 1000%/],
  ['count', '3.000', /thousands separator/],
  ['count', '1.5', /whole number/],
  ['count', '', /whole number/],
])('the %s %j is refused', (kind, text, reason) => {
  expect(() => PARSERS[kind](text)).toThrow(reason);
});
