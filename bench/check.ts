// npm run bench:check. Each pair is a synth of 1,000 functions, and then `check` on its assembly. `plan --scale` runs on the last.

import { spawnSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { cpus } from 'node:os';
import { timeSam } from './check-sam';
import { compareWithCfnLint } from './check-templates';
import { hold, median, synth } from './measure';

const PAIRS = Number(process.env.BENCH_PAIRS ?? 7);
const FUNCTIONS = 1000;
/** Where `synth` writes its assembly. */
const ASSEMBLY = '.tmp/bench/out';
const PRINT_PEAK_MEMORY = './.tmp/bench/print-peak-memory.cjs';

function run(command: string[], output: RegExp): { seconds: number; megabytes: number } {
  const args = ['--require', PRINT_PEAK_MEMORY, 'dist/cli/main.js', ...command];
  const start = performance.now();
  const { stdout, stderr } = spawnSync(process.execPath, args, { encoding: 'utf8', maxBuffer: Infinity });
  const seconds = (performance.now() - start) / 1000;
  if (!output.test(stdout)) throw new Error(`${command[0]} failed: ${stdout}${stderr}`);
  return { seconds, megabytes: Number(stderr) / 1024 };
}

console.log(`Node ${process.version}, ${cpus().length} × ${cpus()[0].model}`);
writeFileSync(PRINT_PEAK_MEMORY, "process.on('exit', () => console.error(process.resourceUsage().maxRSS));");

// The first variant has no library and so no report. In the second, each function has a load, alarms and a queue.
for (const variant of ['plain', 'vpc-lambda']) {
  const pairs = Array.from({ length: PAIRS }, () => ({
    synthSeconds: synth([variant, FUNCTIONS]).seconds,
    ...run(['check', ASSEMBLY], /Checked 1,000 functions/),
  }));
  const [synthSeconds, seconds] = (['synthSeconds', 'seconds'] as const).map((of) =>
    median(pairs.map((pair) => pair[of])),
  );
  console.log(`     ${variant} × ${FUNCTIONS}: synth ${synthSeconds.toFixed(2)} s, check ${seconds.toFixed(2)} s`);
  hold(
    `${variant}, time of check against synth`,
    pairs.map((pair) => pair.seconds / pair.synthSeconds),
    0.25,
  );
  hold(
    `${variant}, megabytes of check`,
    pairs.map(({ megabytes }) => megabytes),
    300,
  );
}

// The app has room for ten times its traffic, and a plan with no need would time too little.
const plans = Array.from({ length: PAIRS }, () => run(['plan', ASSEMBLY, '--scale', '1000', '--json'], /"need":/));
hold(
  'seconds of plan --scale',
  plans.map(({ seconds }) => seconds),
  3,
);
hold(
  'megabytes of plan --scale',
  plans.map(({ megabytes }) => megabytes),
  300,
);

compareWithCfnLint(ASSEMBLY);
timeSam();
