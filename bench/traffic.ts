// npm run bench:traffic -- <clients.csv | trace.csv> [arguments]. The file's first line decides which benchmark runs.

import { readFileSync } from 'node:fs';
import { CLIENTS_HEADER, parseClients } from './traffic/clients';
import { judgeOnSameHour } from './traffic/same-hour';
import { judgeOnSameWeek } from './traffic/same-week';
import { judgeOnNextWeek } from './traffic/next-week';

const USAGE = `usage: npm run bench:traffic -- <clients.csv> [seed]
       npm run bench:traffic -- <trace.csv> [seconds a call ...]`;

function judgeOnWeeks(csv: string, seed = 1): boolean {
  const clients = parseClients(csv);
  return [judgeOnSameWeek(clients, seed), judgeOnNextWeek(clients, seed)].every(Boolean);
}

const [file, ...rest] = process.argv.slice(2);
try {
  const numbers = rest.map(Number);
  if (!file || numbers.some(Number.isNaN)) throw new Error(USAGE);
  const text = readFileSync(file, 'utf8');
  const passes = text.startsWith(CLIENTS_HEADER) ? judgeOnWeeks(text, numbers[0]) : judgeOnSameHour(text, numbers);
  process.exitCode = passes ? 0 : 1;
} catch (error) {
  console.error(error instanceof Error ? error.message : error);
  process.exitCode = 2;
}
