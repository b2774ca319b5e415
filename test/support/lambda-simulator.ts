// Lambda, one request at a time. It shares no code with lib/, which is what makes it a check.

export function seededRandom(seed: number) {
  let state = (seed * 2_654_435_761) % 2 ** 32 || 1;
  return () => {
    // A Weyl sequence through the MurmurHash3 finalizer.
    state = (state + 0x9e3779b9) | 0;
    let bits = Math.imul(state ^ (state >>> 16), 0x85ebca6b);
    bits = Math.imul(bits ^ (bits >>> 13), 0xc2b2ae35);
    return (((bits ^ (bits >>> 16)) >>> 0) + 0.5) / 2 ** 32;
  };
}

/** A binary heap of moments. */
class Moments {
  private readonly items: number[] = [];

  get size() {
    return this.items.length;
  }

  get first() {
    return this.items[0] ?? Infinity;
  }

  add(moment: number) {
    const { items } = this;
    let at = items.length;
    for (; at > 0 && items[(at - 1) >> 1] > moment; at = (at - 1) >> 1) items[at] = items[(at - 1) >> 1];
    items[at] = moment;
  }

  removeFirst() {
    const { items } = this;
    const last = items.pop()!;
    let at = 0;
    for (let child = 1; child < items.length; child = 2 * at + 1) {
      if (child + 1 < items.length && items[child + 1] < items[child]) child++;
      if (items[child] >= last) break;
      items[at] = items[child];
      at = child;
    }
    if (at < items.length) items[at] = last;
  }
}

export interface Run {
  seed: number;
  perSecond: number;
  durationSeconds: number;
  /** Exponential unless set. */
  constantDuration?: boolean;
  limit: number;
  seconds: number;
  rampUpSeconds?: number;
  coldStartSeconds?: number;
  burst?: number;
  perMinute?: number;
  /** What a throttled call does: nothing, come back with a growing delay, or wait in line for a poller. */
  kind?: 'requests' | 'events' | 'queue';
  /** Throttles this share of calls for no reason. */
  forcedThrottles?: number;
}

export interface Minute {
  Invocations: number;
  Throttles: number;
  /** The sum, in milliseconds, of the invocations that end in the minute. */
  Duration: number;
  NumberOfMessagesSent?: number;
  NumberOfMessagesDeleted?: number;
}

export function runLambda(run: Run) {
  const { perSecond, limit, seconds, rampUpSeconds = 0, burst = 1000, perMinute = 6000, kind = 'requests' } = run;
  const { durationSeconds, constantDuration, coldStartSeconds = 0, forcedThrottles = 0 } = run;
  const { log, min, floor } = Math;
  const random = seededRandom(run.seed);
  const ends = new Moments();
  const minutes: Minute[] = Array.from({ length: Math.ceil(seconds / 60) }, () => ({
    Invocations: 0,
    Throttles: 0,
    Duration: 0,
    NumberOfMessagesSent: 0,
    NumberOfMessagesDeleted: 0,
  }));
  const result = { minutes, attempts: 0, throttled: 0, environments: 0, largestBacklog: 0, lastStart: 0 };
  let [allowance, refilledAt, currentSecond, callsThisSecond] = [burst, 0, 0, 0];

  const tryToStart = (now: number, most = limit) => {
    while (ends.first <= now) ends.removeFirst();
    allowance = min(burst, allowance + ((now - refilledAt) * perMinute) / 60);
    refilledAt = now;
    if (floor(now) !== currentSecond) [currentSecond, callsThisSecond] = [floor(now), 0];
    const isCold = ends.size === result.environments;
    const minute = now < seconds ? minutes[floor(now / 60)] : undefined;
    if (minute) result.attempts++;

    const overCallRate = kind === 'requests' && callsThisSecond >= 10 * limit;
    if (
      ends.size >= most ||
      (isCold && allowance < 1) ||
      overCallRate ||
      (forcedThrottles > 0 && random() < forcedThrottles)
    ) {
      if (minute) minute.Throttles++;
      if (minute) result.throttled++;
      return false;
    }
    if (isCold) [allowance, result.environments] = [allowance - 1, result.environments + 1];
    const duration = constantDuration ? durationSeconds : -log(random()) * durationSeconds;
    const end = now + duration + (isCold ? coldStartSeconds : 0);
    ends.add(end);
    callsThisSecond++;
    result.lastStart = now;
    if (minute) minute.Invocations++;
    if (end < seconds) minutes[floor(end / 60)].Duration += duration * 1000;
    if (end < seconds) minutes[floor(end / 60)].NumberOfMessagesDeleted!++;
    return true;
  };

  // Random arrivals at the full rate, thinned while the load rises.
  const arrivalAfter = (moment: number) => {
    let next = moment;
    do next -= log(random()) / perSecond;
    while (next < rampUpSeconds && random() > next / rampUpSeconds);
    return next < seconds ? next : Infinity;
  };
  let arrival = arrivalAfter(0);

  if (kind === 'queue') {
    // Pollers start at 5 and add 5 a second.
    for (let now = 0, waiting = 0; arrival < Infinity || waiting > 0;) {
      now = waiting > 0 ? min(arrival, ends.first, floor(now * 5 + 1 + 1e-9) / 5) : arrival;
      if (now === arrival) minutes[floor(now / 60)].NumberOfMessagesSent!++;
      if (now === arrival) [waiting, arrival] = [waiting + 1, arrivalAfter(arrival)];
      while (ends.first <= now) ends.removeFirst();
      while (waiting > 0 && ends.size < min(limit, floor(5 + now * 5 + 1e-9)) && tryToStart(now)) waiting--;
      result.largestBacklog = Math.max(result.largestBacklog, waiting);
    }
    return result;
  }

  // One line for each delay: 1 s, 2 s, 4 s and so on, up to 5 minutes.
  const delays = kind === 'events' ? [1, 2, 4, 8, 16, 32, 64, 128, 256, 300] : [];
  const lines = delays.map(() => new Moments());
  for (let waiting = 0; arrival < Infinity || waiting > 0;) {
    let [now, line] = [arrival, -1];
    for (let i = 0; i < lines.length; i++) if (lines[i].first < now) [now, line] = [lines[i].first, i];
    if (line < 0) arrival = arrivalAfter(arrival);
    else lines[line].removeFirst();
    if (line >= 0) waiting--;
    if (tryToStart(now) || kind !== 'events') continue;
    const next = min(line + 1, delays.length - 1);
    lines[next].add(now + delays[next]);
    result.largestBacklog = Math.max(result.largestBacklog, ++waiting);
  }
  return result;
}

export function throttledShare(run: Run) {
  const { throttled, attempts } = runLambda(run);
  return throttled / attempts;
}
