// How the cost of a fit with graphs grows with the ratings and edges.
import { dataset, fit } from 'lowrank';
import { generator } from '../../test/support/planted.js';
import { generatedRatings } from '../generated.js';
import { timed } from '../timing.js';

/** As many ratings as Douban and as many edges as Flixster, times `scale`. */
function generated(scale) {
  const nodes = 3000 * scale;
  const { below } = generator(scale);
  const graph = () => Array.from({ length: 10 * nodes }, (_, at) => ({ from: at % nodes, to: below(nodes) }));
  const rows = generatedRatings({ users: nodes, items: nodes, rows: 40 * nodes });
  return dataset(rows, { userGraph: graph(), itemGraph: graph() });
}

async function growth(model) {
  const [small, large] = [generated(1), generated(10)];
  const cost = (data) => timed(() => fit(data, { model, threads: 1, seed: 1 }));
  // The first fit also pays for compiling.
  await cost(small);
  const [before, after] = [await cost(small), await cost(large)];
  return { ...after, metric: 'times the CPU', value: after.cpuSeconds / before.cpuSeconds };
}

export const growthCheck = (model) => ({ name: 'Ten times the ratings and edges', run: () => growth(model) });
