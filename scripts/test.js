// Runs the as-pect specs and the uvu files, a process for each core, and totals them.
// `npm test -- WORD` runs only the files whose path holds WORD.
import { execFile } from 'node:child_process';
import { readdirSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { basename, dirname, join } from 'node:path';
import { stripVTControlCharacters } from 'node:util';

const words = process.argv.slice(2);
const find = (folder, ending) =>
  readdirSync(folder, { recursive: true })
    .map((file) => join(folder, file))
    .filter((path) => path.endsWith(ending) && (words.length === 0 || words.some((word) => path.includes(word))))
    .sort();

const total = (output, pattern) => [...output.matchAll(pattern)].reduce((sum, match) => sum + Number(match[1]), 0);

// One process for all specs, since starting the compiler takes longer than any of them.
const asPect = (paths) => ({
  path: `as-pect, ${paths.length} specs`,
  command: [
    'node_modules/@as-pect/cli/bin/asp.js',
    '--no-logo',
    '--config',
    'assembly/testing/as-pect.config.js',
    '--as-config',
    'assembly/testing/asconfig.json',
    ...paths.map((path) => path.replaceAll('\\', '/')),
  ],
  count: (output) => ({
    passed: total(output, /\[Tests\]: (\d+) \//g),
    ran: total(output, /\[Tests\]: \d+ \/ (\d+)/g),
  }),
});

const uvu = (paths) => ({
  path: paths.length === 1 ? paths[0] : `${dirname(paths[0])}, ${paths.length} files`,
  command: [
    '--import',
    'tsx',
    'node_modules/uvu/bin.js',
    dirname(paths[0]),
    `^(${paths.map((path) => basename(path)).join('|')})$`,
    '--no-color',
  ],
  count: (output) => ({ passed: total(output, /Passed:\s+(\d+)/g), ran: total(output, /Total:\s+(\d+)/g) }),
});

function run({ path, command, count }) {
  const started = performance.now();
  return new Promise((resolve) => {
    execFile(process.execPath, command, { maxBuffer: 2 ** 28, timeout: 600_000 }, (error, stdout, stderr) => {
      const { passed, ran } = count(stripVTControlCharacters(stdout));
      // A file that crashes, or that runs nothing, is a failure even though no test failed.
      const failed = Math.max(ran - passed, error || ran === 0 ? 1 : 0);
      console.log(
        `${failed ? 'FAIL' : 'ok  '} ${path}: ${passed} in ${((performance.now() - started) / 1000).toFixed(1)} s`,
      );
      if (failed) console.log(stdout + stderr);
      resolve({ passed, failed });
    });
  });
}

/** A folder's files share a process, which saves loading and compiling. Those that replace globals or are long get their own. */
function batches(paths) {
  const groups = new Map();
  for (const path of paths) {
    const key = /platform|common-training/.test(path) ? path : dirname(path) + /common/.test(path);
    groups.set(key, [...(groups.get(key) ?? []), path]);
  }
  return [...groups.values()].sort((a, b) => b.length - a.length);
}

const specs = find('assembly', '.spec.ts');
const queue = [...(specs.length > 0 ? [asPect(specs)] : []), ...batches(find('test', '.test.js')).map(uvu)];
const results = [];
await Promise.all(
  Array.from({ length: availableParallelism() }, async () => {
    while (queue.length > 0) results.push(await run(queue.shift()));
  }),
);

const [passed, failed] = ['passed', 'failed'].map((key) => results.reduce((sum, result) => sum + result[key], 0));
console.log(`${passed} passed, ${failed} failed`);
process.exitCode = failed > 0 || passed === 0 ? 1 : 0;
