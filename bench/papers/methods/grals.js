// The real-data experiments of Strahl, Peltonen, Mamitsuka and Kaski (2020), who report both grals and gpmf.
import { readFileSync } from 'node:fs';
import { dataPath, monti, movieLensFold } from '../../data.js';
import { onSplit } from '../protocol.js';

const records = (name) =>
  readFileSync(dataPath(`ml-100k/${name}`), 'latin1')
    .trim()
    .split('\n')
    .map((line) => line.split('|'));

/** Split u1, with the features from which the ten nearest neighbours are linked. */
export const describedMovieLens = () =>
  movieLensFold('u1', {
    userFeatures: records('u.user').map(([id, age, gender, job]) => ({ id, age: Number(age), gender, job })),
    itemFeatures: records('u.item').map((cells) => ({
      id: cells[0],
      genres: cells.slice(-19).flatMap((flag, genre) => (flag === '1' ? [`genre ${genre}`] : [])),
    })),
  });

export function deviationOf(rows) {
  const values = Array.from(rows, ({ value }) => value);
  const mean = (of) => values.reduce((sum, value) => sum + of(value), 0) / values.length;
  return Math.sqrt(mean((value) => value * value) - mean((value) => value) ** 2);
}

/** The paper's λ are for ratings divided by `divisor`. Ours are for ratings divided by their deviation. */
const paperForm =
  (load, model, divisor, [smoothing, regularization, itemRegularization, startRegularization, noise]) =>
  async () => {
    const data = await load();
    const factor = divisor / deviationOf(data.train);
    const penalties = Object.entries({ smoothing, regularization, itemRegularization, startRegularization }).map(
      ([name, λ]) => [name, λ * factor],
    );
    const options = { model, biases: false, startIterations: 35, iterations: 60, ...Object.fromEntries(penalties) };
    return onSplit(() => data, noise ? { ...options, noise: noise * factor ** 2 } : options)();
  };

/** `settings` holds, for each set, the published RMSE and then λ_L, λ_U, λ_V, the graph-free penalty and, for gpmf, σ². */
export function realData(model, settings) {
  const sets = [
    ['Flixster', () => monti('flixster'), 1],
    ['Douban', () => monti('douban'), 1],
    ['MovieLens 100K', describedMovieLens, 5],
  ];
  return sets.flatMap(([name, load, divisor], at) => {
    const [published, ...penalties] = settings[at];
    return [
      { name: `${name}, defaults`, published, run: onSplit(load, { model }) },
      { name: `${name}, the paper's settings`, published, run: paperForm(load, model, divisor, penalties) },
    ];
  });
}

export default realData('grals', [
  ['0.892', 3, 0.5, 0.5, 0.1],
  ['0.7565', 8, 2, 5, 5],
  ['0.925', 0.1, 0.01, 0.01, 1.2],
]);
