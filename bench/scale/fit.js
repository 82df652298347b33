// One fit on generated rows, in a process of its own so that its peak memory can be read. It prints JSON.
import { dataset, evaluate, fit } from 'lowrank';
import { generatedLogSplit, generatedSplit } from '../generated.js';
import { timed } from '../timing.js';

const { model: name, ...size } = JSON.parse(process.argv[2]);
const [model, generate] = name === 'log' ? ['auto', generatedLogSplit] : [name, generatedSplit];
const TEST_USERS = 2000;

const memories = [];
WebAssembly.Memory = new Proxy(WebAssembly.Memory, {
  construct(Memory, parameters) {
    const memory = new Memory(...parameters);
    memories.push(new WeakRef(memory));
    return memory;
  },
});

async function prepare() {
  const { train, test } = generate({ ...size, loyalty: 0.3, testUsers: TEST_USERS });
  const { result: data, seconds: indexSeconds } = await timed(() => dataset(train));
  return { data, test, indexSeconds };
}
const { data, test, indexSeconds } = await prepare();

/** For each method in training, the seconds between its reports of progress. */
const gaps = {};
let [last, lastIteration, largestMemory] = [0, 0, 0];
function onProgress({ model: method, stage, iteration }) {
  // A long fit also reports within an iteration.
  if (iteration === lastIteration) return;
  lastIteration = iteration;
  const now = performance.now();
  if (stage === 'training' && iteration > 1) (gaps[method] ??= []).push((now - last) / 1000);
  last = now;
  largestMemory = Math.max(largestMemory, ...memories.map((memory) => memory.deref()?.buffer.byteLength ?? 0));
}
const { result: trained, seconds } = await timed(() => fit(data, { model, onProgress }));

const { baselines, ...own } = await evaluate(trained, test);
const scores = [
  ...(name === 'ials' || name === 'log' ? [] : [{ metric: 'RMSE', own: own.rmse, baseline: baselines.biases.rmse }]),
  ...(model === 'sgd' ? [] : [{ metric: 'NDCG@10', own: own.ndcg, baseline: baselines.popular.ndcg }]),
];
console.log(
  JSON.stringify({
    rows: data.rowCount,
    indexSeconds,
    seconds,
    sweepSeconds: Object.fromEntries(Object.entries(gaps).map(([method, all]) => [method, Math.min(...all)])),
    peakBytes: 1024 * process.resourceUsage().maxRSS,
    largestMemory,
    scores,
    notes: trained.info.notes,
  }),
);
