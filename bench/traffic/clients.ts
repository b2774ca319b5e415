// Turns a file of clients into single calls. The file has a line for each client, with these columns:
//
//   id, days        the client's name, and the length of its series
//   windowSeconds   the length of the windows in which calls were counted
//   divisor         the counts are divided by this
//   ms0 … ms99      percentiles of the duration
//   counts          the calls of each window, between spaces; 0*19 is nineteen windows with no call
//   gaps            for each window with calls, the distribution of the gaps: g (gamma) or w (Weibull), and its shape

import { createHash } from 'node:crypto';
import { seeded } from '../replay';

export const CLIENTS_HEADER = 'id,days,windowSeconds,divisor,ms0,ms1,ms25,ms50,ms75,ms99,counts,gaps';
export const WEEK_SECONDS = 7 * 86_400;

const PERCENTILES = [0, 1, 25, 50, 75, 99];
const MAX_DURATION_SECONDS = 900;

export interface Client {
  readonly id: string;
  readonly windowSeconds: number;
  readonly durationPercentilesMillis: readonly number[];
  /** The windows that have calls. */
  readonly windows: readonly { readonly index: number; readonly calls: number; readonly gaps: string }[];
}

/** Calls in order of their start, which is in seconds from the start of their week. */
export interface Calls {
  readonly starts: Float64Array;
  readonly durations: Float64Array;
}

export function parseClients(csv: string): Client[] {
  const [, ...lines] = csv.trim().split(/\r?\n/);
  return lines.map((line, row) => {
    const cells = line.split(',');
    const [days, windowSeconds, divisor, ...durationPercentilesMillis] = cells.slice(1, 10).map(Number);
    if (cells.length !== 12 || !(days >= 14 && windowSeconds > 0 && divisor > 0)) {
      throw new Error(`Line ${row + 2} must have the columns ${CLIENTS_HEADER}, and at least 14 days.`);
    }
    const shapes = cells[11].split(' ');
    const windows: Client['windows'][number][] = [];
    let [index, total] = [0, 0];
    for (const run of cells[10].split(' ')) {
      const [count, repeats = 1] = run.split('*').map(Number);
      for (let i = 0; i < repeats; i++, index++) {
        if (count === 0) continue;
        const calls = Math.floor((total + count) / divisor) - Math.floor(total / divisor);
        windows.push({ index, calls, gaps: shapes[windows.length] });
        total += count;
      }
    }
    return { id: cells[0], windowSeconds, durationPercentilesMillis, windows };
  });
}

/** The windows of a client's first week (0) or second week (1). */
export function windowsOfWeek({ windows, windowSeconds }: Client, week: number): Client['windows'] {
  return windows.filter(({ index, calls }) => calls > 0 && Math.floor((index * windowSeconds) / WEEK_SECONDS) === week);
}

/** Draws the times and durations of one week's calls. Each window keeps its count, and its gaps keep their shape. */
export function drawWeek(client: Client, week: number, seed: number): Calls {
  const random = seeded(hash(`${client.id} ${week} ${seed}`));
  const windows = windowsOfWeek(client, week);
  const starts = new Float64Array(windows.reduce((total, { calls }) => total + calls, 0));
  let offset = 0;
  for (const { index, calls, gaps } of windows) {
    const shape = Number(gaps.slice(1));
    const drawGap = gaps.startsWith('g') ? drawGamma : drawWeibull;
    const part = starts.subarray(offset, (offset += calls));
    let elapsed = 0;
    for (let i = 0; i < calls; i++) part[i] = elapsed += drawGap(shape, random);
    const length = (elapsed + drawGap(shape, random)) * (1 + 1e-9) || 1;
    for (let i = 0; i < calls; i++) part[i] = (index + part[i] / length) * client.windowSeconds - week * WEEK_SECONDS;
  }
  const byPermille = Array.from({ length: 1000 }, (_, i) => interpolateDuration(client, (i + 0.5) / 10));
  const durations = new Float64Array(starts.length);
  for (let i = 0; i < starts.length; i++) durations[i] = byPermille[Math.floor(1000 * random())];
  return { starts, durations };
}

/** In seconds. Geometric between the stated percentiles, and no longer than the 99th. */
function interpolateDuration({ durationPercentilesMillis: millis }: Client, percentile: number): number {
  const upper = PERCENTILES.findIndex((each) => each > percentile);
  if (upper < 0) return Math.min(MAX_DURATION_SECONDS, millis[millis.length - 1] / 1000);
  const part = (percentile - PERCENTILES[upper - 1]) / (PERCENTILES[upper] - PERCENTILES[upper - 1]);
  return Math.min(MAX_DURATION_SECONDS, (millis[upper - 1] ** (1 - part) * millis[upper] ** part) / 1000);
}

function drawWeibull(shape: number, random: () => number): number {
  return (-Math.log(random())) ** (1 / shape);
}

/** Cheng's rejection method (1977), which takes a shape above 1. A lower shape is drawn as shape + 1, and scaled down. */
function drawGamma(shape: number, random: () => number): number {
  if (shape <= 1) return drawGamma(shape + 1, random) * random() ** (1 / shape);
  const spread = Math.sqrt(2 * shape - 1);
  for (;;) {
    const u = random();
    const logRatio = Math.log(u / (1 - u)) / spread;
    const value = shape * Math.exp(logRatio);
    if (shape - Math.log(4) + (shape + spread) * logRatio - value >= Math.log(u * u * random())) return value;
  }
}

/** A seed for Park and Miller's generator. */
function hash(text: string): number {
  return 1 + (createHash('sha256').update(text).digest().readUInt32BE() % 2_147_483_646);
}
