import { chooseRateUnit, formatFrequency, formatRate } from '../../../lib/core/util/format';

test.each([
  [0, 1, '0 a second', '0 times a second'],
  [0.1, 1, '0.1 a second', '0.1 times a second'],
  [1278, 1, '1,278 a second', '1,278 times a second'],
  [5 / 60, 60, '5 a minute', '5 times a minute'],
  [30 / 3600, 3600, '30 an hour', '30 times an hour'],
  [0.5 / 86_400, 86_400, '0.5 a day', '0.5 times a day'],
])('a rate of %d a second is given for a period of %d s', (perSecond, seconds, rate, frequency) => {
  expect(chooseRateUnit(perSecond).seconds).toBe(seconds);
  expect([formatRate(perSecond), formatFrequency(perSecond)]).toEqual([rate, frequency]);
});
