// Zhou, Shan, Banerjee and Sapiro (2012). Their samples and images are not public, so the published figures are those
// of Strahl, Peltonen, Mamitsuka and Kaski (2020), and the cold-user and image protocols run on other data.
// Each set has one split, so the seed varies.
import { readFileSync } from 'node:fs';
import { complete, dataset } from 'lowrank';
import { masked, squaredError } from '../../../test/support/matrices.js';
import { dataPath, edges, monti } from '../../data.js';
import { timed } from '../../timing.js';
import { growthCheck } from '../graph-cost.js';
import { averaged, onSplit } from '../protocol.js';
import { deviationOf, SETS } from './grals.js';

const model = 'kpmf';
const COLD_USERS = 200;

/** The authors' settings are for ratings divided by 5: σ = 0.4, η = 0.003, and a variance of 0.2 without a kernel. */
const paperForm = (set, smoothing, itemVariance) => (seed) => async () => {
  const data = await SETS[set].load();
  const factor = 5 / deviationOf(data.train);
  return onSplit(() => data, {
    model,
    seed,
    biases: false,
    smoothing,
    regularization: 0.16 * factor,
    itemRegularization: (0.16 / itemVariance) * factor,
    stepping: 'constant',
    learningRate: 0.003 / factor,
    iterations: 200,
    validation: 0.1,
  })();
};

/** Hides every rating of the best-connected users, and scores only those. */
async function coldFlixster() {
  const [{ train }, userGraph] = [await monti('flixster'), await edges('monti/flixster/user_graph.tsv')];
  const degrees = new Map();
  for (const { from } of userGraph) degrees.set(from, (degrees.get(from) ?? 0) + 1);
  const cold = new Set([...degrees.keys()].sort((a, b) => degrees.get(b) - degrees.get(a)).slice(0, COLD_USERS));
  const rows = (hidden) => [...train].filter(({ user }) => cold.has(user) === hidden);
  return { train: dataset(rows(false), { userGraph }), test: rows(true) };
}

/** The baseline is the same model without smoothness, which is PMF. */
const image = (options) => (seed) => async () => {
  const pixels = readFileSync(dataPath('images/camera-256.pgm')).subarray(-256 * 256);
  const { matrix, truth } = masked(256, 256, (row, column) => pixels[256 * row + column], { missing: 0.5, seed });
  const restore = (own) => complete(matrix, { model, seed, ...own });
  const psnr = ({ values }) => 10 * Math.log10(255 ** 2 / squaredError(values, truth));
  const { result, ...time } = await timed(() => restore({ smooth: true, ...options }));
  return { metric: 'PSNR', value: psnr(result), baseline: psnr(await restore({ rank: 64 })), ...time };
};

const BAND = { kernel: 'diffusion', reach: 5, smoothing: 0.5, penalty: 'flat', regularization: 0.05, iterations: 300 };

export default [
  ...[
    ['Flixster', '0.921', 1, 1],
    ['Douban', '0.7322', 100, 0.2],
    ['MovieLens 100K', '0.930', 1.1, 1],
  ].map(([name, published, ...settings]) => ({
    name: `RMSE, ${name}`,
    published,
    run: averaged(3, paperForm(name, ...settings)),
  })),
  { name: 'RMSE, cold Flixster users, defaults', run: averaged(3, (seed) => onSplit(coldFlixster, { model, seed })) },
  { name: 'Camera, half missing, defaults', run: averaged(3, image({})) },
  { name: "Camera, half missing, the paper's band", run: averaged(3, image(BAND)) },
  growthCheck(model),
];
