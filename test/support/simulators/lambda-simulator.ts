// Lambda, one request at a time. It shares no code with lib/, which is what makes it a check.

import type { Metrics } from './cloudwatch';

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
  kind?: 'requests' | 'events' | 'queue' | 'stream';
  /** Throttles this share of calls for no reason. */
  forcedThrottles?: number;
  /** The most messages or records that a poller hands over at once. */
  batchSize?: number;
  /** Calls come on a schedule, not at random. */
  scheduled?: boolean;
  /** Calls that arrive together, on top of the rate. */
  together?: { calls: number; everySeconds: number };
  timeoutSeconds?: number;
  /** The age at which waiting work expires. An event is then dropped. For other work only the first expiry is noted. */
  expirySeconds?: number;
  /** What goes wrong with a call, if anything: it fails at once, or hangs until the timeout. */
  fault?(call: { index: number; start: number; random(): number }): 'fails' | 'hangs' | false;
  /** Gets the metrics when and as Lambda and SQS send them. */
  metrics?: Metrics;
  /** Tells the metrics of several queues apart. */
  queueName?: string;
}

export function runLambda(run: Run) {
  const { perSecond, limit, seconds, rampUpSeconds = 0, burst = 1000, perMinute = 6000, kind = 'requests' } = run;
  const { durationSeconds, constantDuration, coldStartSeconds = 0, forcedThrottles = 0 } = run;
  const { batchSize = 1, timeoutSeconds = Infinity, expirySeconds = Infinity, together, metrics } = run;
  const ofQueue = (name: string) => (run.queueName ? `${name} of ${run.queueName}` : name);
  const { log, min, floor } = Math;
  const random = seededRandom(run.seed);
  const ends = new Moments();
  const result = { attempts: 0, throttled: 0, environments: 0, largestBacklog: 0, lastStart: 0, firstExpiry: Infinity };
  const last = { index: -1, end: 0, failed: false };
  let [allowance, refilledAt, currentSecond, callsThisSecond] = [burst, 0, 0, 0];

  const tryToStart = (now: number, most = limit) => {
    while (ends.first <= now) ends.removeFirst();
    allowance = min(burst, allowance + ((now - refilledAt) * perMinute) / 60);
    refilledAt = now;
    if (floor(now) !== currentSecond) [currentSecond, callsThisSecond] = [floor(now), 0];
    const isCold = ends.size === result.environments;
    if (now < seconds) result.attempts++;

    const overCallRate = kind === 'requests' && callsThisSecond >= 10 * limit;
    if (
      ends.size >= most ||
      (isCold && allowance < 1) ||
      overCallRate ||
      (forcedThrottles > 0 && random() < forcedThrottles)
    ) {
      metrics?.put('Throttles', 1, now);
      if (now < seconds) result.throttled++;
      return false;
    }
    if (isCold) [allowance, result.environments] = [allowance - 1, result.environments + 1];
    const fault = run.fault?.({ index: ++last.index, start: now, random });
    const usual = constantDuration ? durationSeconds : -log(random()) * durationSeconds;
    const duration = fault === 'fails' ? 0.01 : fault === 'hangs' ? timeoutSeconds : min(usual, timeoutSeconds);
    const end = now + duration + (isCold ? coldStartSeconds : 0);
    ends.add(end);
    callsThisSecond++;
    result.lastStart = now;
    last.end = end;
    last.failed = fault === 'fails' || duration === timeoutSeconds;
    if (!metrics) return true;
    // An invocation's metrics carry the time of its start, and are sent at its end.
    metrics.put('Invocations', 1, now, end);
    metrics.put('Errors', Number(last.failed), now, end);
    metrics.put('Throttles', 0, now, end);
    metrics.put('Duration', duration * 1000, now, end);
    metrics.put('ConcurrentExecutions', ends.size, now);
    return true;
  };

  // Random arrivals at the full rate, thinned while the load rises.
  let [lastAlone, cameTogether] = [0, 0];
  const arrivalAfter = (moment: number) => {
    if (moment >= lastAlone) {
      do lastAlone += (run.scheduled ? 1 : -log(random())) / perSecond;
      while (lastAlone < rampUpSeconds && random() > lastAlone / rampUpSeconds);
    }
    const crowd = together ? (floor(cameTogether / together.calls) + 0.5) * together.everySeconds : Infinity;
    if (crowd < lastAlone) cameTogether++;
    const next = min(crowd, lastAlone);
    return next < seconds ? next : Infinity;
  };
  let arrival = arrivalAfter(0);

  if (kind === 'queue' || kind === 'stream') {
    // A queue's pollers start at 5 and add 5 a second. A free one takes whatever is waiting, even one message.
    const pollersAt = (now: number) => (kind === 'queue' ? min(limit, floor(5 + now * 5 + 1e-9)) : limit);
    const sentAt: number[] = [];
    for (let now = 0, taken = 0; arrival < Infinity || taken < sentAt.length;) {
      const nextPoller = pollersAt(now) < limit || ends.size < limit ? floor(now * 5 + 1 + 1e-9) / 5 : Infinity;
      now = taken < sentAt.length ? min(arrival, ends.first, nextPoller) : arrival;
      if (now === arrival) {
        if (kind === 'queue') metrics?.put(ofQueue('NumberOfMessagesSent'), 1, now);
        sentAt.push(now);
        arrival = arrivalAfter(arrival);
      }
      while (ends.first <= now) ends.removeFirst();
      while (taken < sentAt.length && ends.size < pollersAt(now) && tryToStart(now)) {
        const size = min(batchSize, sentAt.length - taken);
        if (now - sentAt[taken] > expirySeconds)
          result.firstExpiry = min(result.firstExpiry, sentAt[taken] + expirySeconds);
        if (kind === 'stream') metrics?.put('IteratorAge', (now - sentAt[taken + size - 1]) * 1000, now, last.end);
        // A message counts as the oldest until it is deleted, so also while it is worked on.
        else metrics?.put(ofQueue('ApproximateAgeOfOldestMessage'), last.end - sentAt[taken], last.end);
        if (kind === 'queue' && !last.failed) metrics?.put(ofQueue('NumberOfMessagesDeleted'), size, last.end);
        taken += size;
      }
      result.largestBacklog = Math.max(result.largestBacklog, sentAt.length - taken);
    }
    return result;
  }

  // One line for each delay: 1 s, 2 s, 4 s and so on, up to 5 minutes.
  const delays = kind === 'events' ? [1, 2, 4, 8, 16, 32, 64, 128, 256, 300] : [];
  const lines = delays.map(() => new Moments());
  // A line's delay is fixed, so its events leave in the order in which they came.
  const queuedAt = delays.map((): number[] => []);
  for (let waiting = 0; arrival < Infinity || waiting > 0;) {
    let [now, line] = [arrival, -1];
    for (let i = 0; i < lines.length; i++) if (lines[i].first < now) [now, line] = [lines[i].first, i];
    if (line < 0) arrival = arrivalAfter(arrival);
    else lines[line].removeFirst();
    if (line >= 0) waiting--;
    const since = line < 0 ? now : queuedAt[line].shift()!;
    if (now - since > expirySeconds) {
      metrics?.put('AsyncEventsDropped', 1, now);
      result.firstExpiry = min(result.firstExpiry, now);
      continue;
    }
    if (kind === 'events') metrics?.put('AsyncEventAge', (now - since) * 1000, now);
    if (tryToStart(now) || kind !== 'events') continue;
    const next = min(line + 1, delays.length - 1);
    lines[next].add(now + delays[next]);
    queuedAt[next].push(since);
    result.largestBacklog = Math.max(result.largestBacklog, ++waiting);
  }
  return result;
}

export function throttledShare(run: Run) {
  const { throttled, attempts } = runLambda(run);
  return throttled / attempts;
}
