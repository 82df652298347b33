// The real-data experiments of Strahl, Peltonen, Mamitsuka and Kaski (2020), who report both grals and gpmf.
// Each set has one split, so the seed varies.
import { readFileSync } from 'node:fs';
import { dataPath, monti, movieLensFold } from '../../data.js';
import { averaged, onSplit } from '../protocol.js';

const records = (name) =>
  readFileSync(dataPath(`ml-100k/${name}`), 'latin1')
    .trim()
    .split('\n')
    .map((line) => line.split('|'));

/** Split u1, with the features from which the ten nearest neighbours are linked. */
const describedMovieLens = () =>
  movieLensFold('u1', {
    userFeatures: records('u.user').map(([id, age, gender, job]) => ({ id, age: Number(age), gender, job })),
    itemFeatures: records('u.item').map((cells) => ({
      id: cells[0],
      genres: cells.slice(-19).flatMap((flag, genre) => (flag === '1' ? [`genre ${genre}`] : [])),
    })),
  });

/** The paper divides the ratings by `divisor`, and takes `solverSteps` conjugate-gradient steps. */
export const SETS = {
  Flixster: { load: () => monti('flixster'), divisor: 1, solverSteps: 1 },
  Douban: { load: () => monti('douban'), divisor: 1, solverSteps: 1 },
  'MovieLens 100K': { load: describedMovieLens, divisor: 5, solverSteps: 2 },
};

export function deviationOf(rows) {
  const values = Array.from(rows, ({ value }) => value);
  const mean = (of) => values.reduce((sum, value) => sum + of(value), 0) / values.length;
  return Math.sqrt(mean((value) => value * value) - mean((value) => value) ** 2);
}

/**
 * The paper's model, with its λ converted to ours, which are for ratings divided by their deviation. It gives no number
 * of passes, so a tenth of the training rows chooses that.
 */
export const paperForm = (set, { noise, ...penalties }, options) =>
  averaged(3, (seed) => async () => {
    const { load, divisor, solverSteps } = SETS[set];
    const data = await load();
    const factor = divisor / deviationOf(data.train);
    return onSplit(() => data, {
      ...Object.fromEntries(Object.entries(penalties).map(([name, λ]) => [name, λ * factor])),
      ...(noise && { noise: noise * factor ** 2 }),
      ...{ biases: false, solverSteps, iterations: 60, validation: 0.1, seed },
      ...options,
    })();
  });

export default [
  ['Flixster', '0.892', 3, 0.5, 0.5],
  ['Douban', '0.7565', 8, 2, 5],
  ['MovieLens 100K', '0.925', 0.1, 0.01, 0.01],
].map(([name, published, smoothing, regularization, itemRegularization]) => ({
  name,
  published,
  run: paperForm(name, { smoothing, regularization, itemRegularization }, { model: 'grals', startIterations: 0 }),
}));
