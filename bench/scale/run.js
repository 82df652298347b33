// Trains at 1, 10 and 100 million generated ratings, and on logs of clicks: `npm run bench:scale -- [MODEL ...] [MILLIONS ...]`.
// It exits non-zero if a fit fails or loses to its baseline. Targets for time and memory are only reported.
import { spawnSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { machine, startTable } from '../timing.js';
import { timeRecommend } from './recommend.js';

const SIZES = {
  1: { users: 6000, items: 3700, rows: 1e6 },
  10: { users: 70_000, items: 10_000, rows: 1e7 },
  100: { users: 480_000, items: 18_000, rows: 1e8 },
};
/** Sparse clicks with times, from a large catalogue. */
const LOG_SIZES = { 1: { items: 30_000, rows: 1e6 }, 10: { items: 300_000, rows: 1e7 } };
/** `log` is the default model on those clicks. */
const MODELS = ['sgd', 'ials', 'auto', 'log'];

const words = process.argv.slice(2);
const unknown = words.find((word) => !MODELS.includes(word) && !Object.hasOwn(SIZES, word));
if (unknown) throw new Error(`"${unknown}" is none of ${[...MODELS, ...Object.keys(SIZES)].join(', ')}.`);
const chosen = (all) => (all.some((own) => words.includes(own)) ? all.filter((own) => words.includes(own)) : all);

function fitApart(model, size) {
  const script = fileURLToPath(new URL('fit.js', import.meta.url));
  const { status, signal, stdout } = spawnSync(process.execPath, [script, JSON.stringify({ model, ...size })], {
    encoding: 'utf8',
    stdio: ['ignore', 'pipe', 'inherit'],
  });
  return status === 0 ? JSON.parse(stdout) : { failure: signal ?? `exit code ${status}` };
}

const gigabytes = (bytes) => `${(bytes / 1e9).toFixed(2)} GB`;
const beats = ({ metric, own, baseline }) => (metric === 'RMSE' ? own < baseline : own > baseline);
const targets = [];
const aim = (name, value, most, unit) => targets.push([name, value, most, unit]);
let largestMemory = 0;

console.log(`Generated rows, default options, on ${machine}\n`);
const printRow = startTable([
  'Model',
  'Rows',
  'Indexing',
  'Fit',
  'Sweep',
  'Peak memory',
  'WebAssembly memory',
  'Held out (baseline)',
]);
const remarks = [];
for (const model of chosen(MODELS)) {
  let smaller;
  const sizes = model === 'log' ? LOG_SIZES : SIZES;
  for (const millions of chosen(Object.keys(SIZES)).filter((size) => sizes[size])) {
    const run = fitApart(model, sizes[millions]);
    const name = `${model} at ${millions} million`;
    if (run.failure || !run.scores.every(beats)) {
      remarks.push(`${name} ${run.failure ? `failed with ${run.failure}` : 'lost to its baseline'}.`);
      process.exitCode = 1;
      if (run.failure) continue;
    }
    const sweeps = Object.entries(run.sweepSeconds);
    printRow([
      `\`${model}\``,
      `${millions} M`,
      `${run.indexSeconds.toFixed(1)} s`,
      `${run.seconds.toFixed(1)} s`,
      sweeps.map(([method, time]) => `${method === model ? '' : `${method} `}${time.toPrecision(3)} s`).join(', '),
      gigabytes(run.peakBytes),
      gigabytes(run.largestMemory),
      run.scores.map(({ metric, own, baseline }) => `${metric} ${own.toFixed(3)} (${baseline.toFixed(3)})`).join(', '),
    ]);
    remarks.push(...run.notes.filter((note) => /^(Chose|Left out)/.test(note)).map((note) => `${name}: ${note}`));
    for (const [method, time] of smaller ? sweeps : []) {
      const growth = time / smaller.sweepSeconds[method] / (run.rows / smaller.rows / 10);
      aim(`${name}: ${method} sweep, for ten times the rows`, growth, 12, 'times');
    }
    if (millions === '100') aim(`${name}: peak memory`, run.peakBytes / 1e9, 6, 'GB');
    if (millions === '100' && model === 'sgd')
      aim(`${name}: indexing and fit`, run.indexSeconds + run.seconds, 120, 's');
    largestMemory = Math.max(largestMemory, run.largestMemory);
    smaller = run;
  }
}
remarks.push(`${largestMemory > 2 ** 31 ? 'A' : 'No'} fit used addresses above 2 GiB.`);
aim('recommend over a million items at rank 64', await timeRecommend(), 20, 'ms');

console.log(`\n${remarks.join('\n')}\n`);
const printTarget = startTable(['Target', 'Measured', 'At most', 'Holds']);
for (const [name, value, most, unit] of targets)
  printTarget([name, `${value.toPrecision(3)} ${unit}`, most, value <= most ? 'yes' : 'no']);
