import { largestWhole } from '../../util/numbers';

/** The terms that give an exact result up to ten million executions. For more, the result errs on the high side. */
const MAX_TERMS = 30_000;

/**
 * Erlang B: the share of random arrivals that find all executions busy.
 *
 * @param executions the concurrency limit
 * @param offered the offered load: calls a second × their mean duration in seconds
 */
export function erlangB(executions: number, offered: number): number {
  // 1/B is the sum over k of n(n-1)…(n-k+1) / offered^k. It settles within a few times √offered terms, where the
  // textbook recursion takes n steps.
  const terms = Math.min(executions, MAX_TERMS);
  let term = 1;
  let total = 1;
  for (let k = 0; k < terms && term > total * 1e-17; k++) {
    term *= (executions - k) / offered;
    total += term;
    if (total > 1e30) return 0;
  }
  return 1 / total;
}

/**
 * Erlang C: the share of random arrivals that find all executions busy, if they wait for one and are not refused.
 *
 * @param executions the concurrency limit
 * @param offered the offered load: calls a second × their mean duration in seconds
 */
export function erlangC(executions: number, offered: number): number {
  if (offered >= executions) return 1;
  const refused = erlangB(executions, offered);
  return refused / (1 - (offered / executions) * (1 - refused));
}

/** The last search and its result. Planning one function repeats a search several times in a row. */
let lastSearch = { offered: NaN, maxThrottleRate: NaN, executions: NaN };

/**
 * The fewest executions that throttle no more than `maxThrottleRate` of random arrivals.
 *
 * @param offered the offered load: calls a second × their mean duration in seconds
 */
export function executionsFor(offered: number, maxThrottleRate: number): number {
  if (offered !== lastSearch.offered || maxThrottleRate !== lastSearch.maxThrottleRate) {
    lastSearch = { offered, maxThrottleRate, executions: searchExecutions(offered, maxThrottleRate) };
  }
  return lastSearch.executions;
}

function searchExecutions(offered: number, maxThrottleRate: number): number {
  // The answer is at least the load that must be carried, and from there the textbook recursion takes few steps.
  const tooFew = Math.floor(offered * (1 - maxThrottleRate));
  let throttled = erlangB(tooFew, offered);
  for (let more = 1; more <= MAX_TERMS && offered <= 1e7; more++) {
    throttled = (offered * throttled) / (tooFew + more + offered * throttled);
    if (throttled <= maxThrottleRate) return tooFew + more;
  }
  // The recursion would take too long for so large a load, so bisect.
  const plenty = Math.ceil(2 * offered + 100);
  return (largestWhole(0, plenty, (executions) => erlangB(executions, offered) > maxThrottleRate) ?? 0) + 1;
}
