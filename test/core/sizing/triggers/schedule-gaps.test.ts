import fc from 'fast-check';
import { findScheduleGaps } from '../../../../lib/core/sizing/triggers/schedules/gaps';
import { afterTest, setVariable } from '../../../support/cleanup';

const [MINUTE, HOUR, DAY] = [60, 3600, 86_400];

test.each<[string, number, number]>([
  ['rate(1 minute)', MINUTE, MINUTE],
  ['rate(90 minutes)', 90 * MINUTE, 90 * MINUTE],
  ['rate(12 hours)', 12 * HOUR, 12 * HOUR],
  ['rate(1 days)', DAY, DAY],
  // The examples in EventBridge's guide.
  ['cron(0 10 * * ? *)', DAY, DAY],
  ['cron(0 18 ? * MON-FRI *)', DAY, 3 * DAY],
  ['cron(0 8 1 * ? *)', 28 * DAY, 31 * DAY],
  ['cron(0/15 * * * ? *)', 15 * MINUTE, 15 * MINUTE],
  ['cron(0/10 * ? * MON-FRI *)', 10 * MINUTE, 2 * DAY + 10 * MINUTE],
  ['cron(0/5 8-17 ? * MON-FRI *)', 5 * MINUTE, 2 * DAY + 14 * HOUR + 5 * MINUTE],
  ['cron(0/30 20-2 ? * MON-FRI *)', 30 * MINUTE, 2 * DAY + 30 * MINUTE],
  ['cron(15 10 ? * 6L 2022-2023)', 28 * DAY, 35 * DAY],
  // A step starts again in each hour.
  ['cron(*/7 * * * ? *)', 4 * MINUTE, 7 * MINUTE],
  // Sunday is 1, so these are a Sunday and a Monday, a Friday and a Saturday, and a Saturday.
  ['cron(0 0 ? * 1,MON *)', DAY, 6 * DAY],
  ['cron(0 0 ? * FRI,7 *)', DAY, 6 * DAY],
  ['cron(0 0 ? * L *)', 7 * DAY, 7 * DAY],
  ['cron(0 0 ? * fri-mon *)', DAY, 4 * DAY],
  ['cron(0 0 ? * 3#2 *)', 28 * DAY, 35 * DAY],
  ['cron(0 0 L * ? *)', 28 * DAY, 31 * DAY],
  ['cron(0 0 1,L * ? *)', DAY, 30 * DAY],
  // The weekday nearest to the 15th is a day early for a Saturday, and a day late for a Sunday.
  ['cron(0 0 15W * ? *)', 28 * DAY, 32 * DAY],
  ['cron(0 0 31 * ? *)', 31 * DAY, 61 * DAY],
  ['cron(0 0 1 NOV-FEB ? *)', 30 * DAY, 274 * DAY],
  ['cron(0 0 29 2 ? *)', 1461 * DAY, 1461 * DAY],
  ['cron(0 0 1 1 ? 1990,2150)', 58_439 * DAY, 58_439 * DAY],
])('%s has gaps from %i to %i s', (expression, shortestGapSeconds, longestGapSeconds) => {
  expect(findScheduleGaps(expression)).toEqual({ shortestGapSeconds, longestGapSeconds });
});

test.each(['at(2031-11-20T13:00:00)', 'cron(0 12 1 6 ? 2020)', 'cron(0 12 31 2 ? *)'])(
  '%s runs at most once, and so has no gap',
  (expression) => expect(findScheduleGaps(expression)).toEqual({}),
);

test.each([
  '',
  '${Token[TOKEN.12]}',
  'rate(0 minutes)',
  'rate(2 weeks)',
  'rate(${Token[TOKEN.12]} minutes)',
  'cron(0 12 * * *)',
  'cron(60 12 * * ? *)',
  'cron(0 99-2 * * ? *)',
  'cron(0 12 ? * 0 *)',
  'cron(0 12 1 XYZ ? *)',
  'cron(0/0 12 * * ? *)',
])('the gaps of "%s" are not known', (expression) => expect(findScheduleGaps(expression)).toBeUndefined());

test("the gaps do not depend on today's date or on the machine's time zone", () => {
  jest.useFakeTimers({ now: new Date('2300-03-10') });
  setVariable('TZ', 'America/New_York');
  afterTest(() => jest.useRealTimers());
  expect(findScheduleGaps('cron(30 2 ? 3 SUN 2024)')).toEqual({
    shortestGapSeconds: 7 * DAY,
    longestGapSeconds: 7 * DAY,
  });
});

test('the gaps of a weekly pattern are those found by trying every minute', () => {
  const values = (min: number, max: number) => fc.uniqueArray(fc.integer({ min, max }), { minLength: 1, maxLength: 4 });
  const property = fc.property(values(0, 59), values(0, 23), values(1, 7), (minutes, hours, weekdays) => {
    const runs: number[] = [];
    for (let t = 0; t < 15 * DAY; t += MINUTE) {
      const date = new Date(t * 1000);
      const isDue = minutes.includes(date.getUTCMinutes()) && hours.includes(date.getUTCHours());
      if (isDue && weekdays.includes(date.getUTCDay() + 1)) runs.push(t);
    }
    const gaps = runs.slice(1).map((t, i) => t - runs[i]);
    expect(findScheduleGaps(`cron(${minutes} ${hours} ? * ${weekdays} *)`)).toEqual({
      shortestGapSeconds: Math.min(...gaps),
      longestGapSeconds: Math.max(...gaps),
    });
  });
  fc.assert(property, { seed: 17, numRuns: 25 });
});
