import { parseIsoTime, parseTypedNumber } from '../../../lib/core/util/typed-values';

test.each(['3000', ' 3000 ', '3,000', '3000.0', '03000'])('%j is the number 3000', (text) => {
  expect(parseTypedNumber(text)).toBe(3000);
});

test.each(['', '3.000', '3,00', '0,300', '-1', '1.5', '0x10', '72:1'])('%j is left as text', (text) => {
  expect(parseTypedNumber(text)).toBe(text);
});

test.each([
  '2026-03-14T12:30:00Z',
  '2026-03-14T12:30:00.0000000Z',
  '2026-03-14T12:30:00+00:00',
  '2026-03-15T01:30:00+13',
  '2026-03-14T09:00:00-0330',
  '2026-03-14 12:30',
  '2026-03-14t12:30:00z',
  '2026-03-14T12,5Z',
  '20260314T123000Z',
  '2026-W11-6T12:30Z',
  '2026-073T12:30Z',
])('%s is half past twelve UTC on 14 March 2026', (text) => {
  expect(parseIsoTime(text)).toBe('2026-03-14T12:30:00Z');
});

test('a date alone is its midnight in UTC', () => {
  expect(parseIsoTime('2026-03-14')).toBe('2026-03-14T00:00:00Z');
});

test.each(['today', '03/04/2026', '2026-02-30', '2026-13-01', '2026-366', '2025-W53-1', '2026-03-14T25:00Z'])(
  '%s is no time',
  (text) => expect(parseIsoTime(text)).toBeUndefined(),
);
