// Times each case's contenders on one thread, after checking that they agree. The same code runs in Node and a page.
//
// A case is a file in cases/ that exports a `title` and `contenders(space)`. Each contender has `run`, which is
// timed, and `result`, which gives numbers to compare with the first contender's.
import { Bench } from 'tinybench';
import { Workspace } from '../../bindings/workspace.js';

/** The bare file, with the allocator that lays out its arguments. */
async function workspaceOver(wasm) {
  const memory = new WebAssembly.Memory({ initial: 1, maximum: 65536 });
  const { instance } = await WebAssembly.instantiate(wasm, { env: { memory } });
  return new Workspace({ memory, kernels: instance.exports, threads: 1 });
}

function checkAgreement(contenders, tolerance) {
  let expected;
  for (const [name, { run, result }] of Object.entries(contenders)) {
    run();
    const actual = result();
    expected ??= actual;
    const agrees = (value, at) => Math.abs(actual[at] - value) <= tolerance * (1 + Math.abs(value));
    if (actual.length === 0 || actual.length !== expected.length || !expected.every(agrees))
      throw new Error(`${name} gives a different result.`);
  }
}

export async function measure({ title, contenders: prepare, tolerance = 1e-3 }, wasm, quick) {
  const contenders = await prepare(await workspaceOver(wasm));
  checkAgreement(contenders, tolerance);
  const effort = quick ? { time: 1, iterations: 1, warmup: false } : { time: 1000, iterations: 5, warmupIterations: 2 };
  const bench = new Bench({ ...effort, throws: true });
  for (const [name, { run }] of Object.entries(contenders)) bench.add(name, run, { async: false });
  const tasks = await bench.run();
  const ours = tasks[0].result.latency.p50;
  const rows = tasks.map(({ name, result: { latency } }) => {
    const [time, ratio] = [latency.p50, latency.p50 / ours].map((value) => Number(value.toPrecision(3)));
    return `| ${name} | ${time} | ±${latency.rme.toFixed(1)}% | ${ratio}× |`;
  });
  return [
    `### ${title}`,
    '',
    '| Contender | Median, ms | Margin | Time against lowrank |',
    '|-|-:|-:|-:|',
    ...rows,
    '',
  ].join('\n');
}
