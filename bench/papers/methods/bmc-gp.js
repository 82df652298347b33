// The paper's genotypes, Butterfly and Lena are not ours to ship.
import { readFileSync } from 'node:fs';
import { complete, split } from 'lowrank';
import { generator, mean } from '../../../test/support/planted.js';
import { dataPath, movieLens100k } from '../../data.js';
import { timed } from '../../timing.js';
import { averaged, onSplit } from '../protocol.js';

const model = 'bmc-gp';
const squaredError = (values, truth) => mean(truth.map((value, at) => (values[at] - value) ** 2));
const relativeError = (values, truth) => Math.sqrt(squaredError(values, truth) / mean(truth.map((x) => x * x)));
const psnr = (values, truth) => 10 * Math.log10(255 ** 2 / squaredError(values, truth));

function planted(rank) {
  const { normal } = generator(1);
  const factors = () => Array.from({ length: 500 }, () => Array.from({ length: rank }, normal));
  const [left, right] = [factors(), factors()];
  const cells = left.flatMap((a) => right.map((b) => a.reduce((sum, own, k) => sum + own * b[k], 0)));
  return { rows: 500, columns: 500, values: Float64Array.from(cells) };
}

function camera(size) {
  const pixels = readFileSync(dataPath(`images/camera-${size}.pgm`)).subarray(-size * size);
  return { rows: size, columns: size, values: Float64Array.from(pixels) };
}

const onMatrix =
  (load, share, metric, options, seed = 1) =>
  async () => {
    const [truth, { uniform }] = [load(), generator(1 + seed)];
    const matrix = { ...truth, values: truth.values.map((value) => (uniform() < share ? value : NaN)) };
    const { result, ...time } = await timed(() => complete(matrix, { model, seed: 1, ...options }));
    const plain = await complete(matrix, { model: 'biases' });
    const [value, baseline] = [result, plain].map(({ values }) => metric(values, truth.values));
    return { metric: metric.name, value, baseline, ...time };
  };

const ratings = (count, share, options) =>
  averaged(count, (seed) =>
    onSplit(async () => split(await movieLens100k(), { share: 1 - share, seed }), { model, ...options }, 'nmae'),
  );
const asInPaper = { variant: 'gamp', centering: 'mean', stopping: 'convergence', iterations: 400 };

export default [
  { name: 'MovieLens 100K, 20% known, defaults', published: '0.1931', run: ratings(3, 0.2) },
  { name: 'MovieLens 100K, 50% known, defaults', published: '0.1851', run: ratings(3, 0.5) },
  { name: 'MovieLens 100K, 50% known, 400 gamp iterations', published: '0.1851', run: ratings(1, 0.5, asInPaper) },
  {
    name: '500 × 500 of rank 20, 20% known',
    published: 'under 0.01',
    run: onMatrix(() => planted(20), 0.2, relativeError, { variant: 'gamp' }),
  },
  ...['identity', 'second-difference', 'laplacian'].map((scaleMatrix) => ({
    name: `Camera 256, 30% known, ${scaleMatrix}`,
    run: averaged(3, (seed) => onMatrix(() => camera(256), 0.3, psnr, { scaleMatrix }, seed)),
  })),
];
