// The simple lists that a model should beat. They rank the model's own items, so one test serves them all.
import type { Matrix } from '../../bindings/arrays.js';
import { Dataset } from '../data/dataset.js';
import { scaleOf } from '../data/feedback.js';
import { fit } from '../models/fit.js';
import type { Model } from '../serving/model.js';
import type { ModelState } from '../serving/state.js';
import { WasmCache } from '../serving/wasm-cache.js';
import { spansTime, trainingSideOf } from './origin.js';
import { rankerOf, type Ranker } from './rankings.js';

export const BASELINE_NAMES = ['biases', 'popular', 'recent-popular', 'own-items'] as const;
export type BaselineName = (typeof BASELINE_NAMES)[number];

/** The default of `recent-popular`, which a model of that kind may have changed for itself. */
const HALF_LIVES_IN_SPAN = 32;

export function trainingRows({ users, items, data }: ModelState): Dataset {
  const valueless = { count: 0, first: -1 };
  const { matrix: sorted, feedback, values } = data;
  const scale = feedback === 'explicit' ? scaleOf(values) : undefined;
  return new Dataset({ users, items, sorted, side: {}, valueless, feedback, scale });
}

/** Everyone gets `common`, which `adjust` may then change for each user. */
function rankerFrom(common: Float32Array, adjust?: (users: Int32Array, scores: Matrix) => void): Ranker {
  const scoreAll = (users: Int32Array, scores: Matrix): void => {
    for (let row = 0; row < scores.rows; row++) scores.row(row).set(common);
    adjust?.(users, scores);
  };
  const cache = new WasmCache(0, () => ({
    users: (users: Int32Array) => ({ scoreAll: (scores: Matrix) => scoreAll(users, scores) }),
  }));
  return () => cache;
}

/** What the user has, most used or best rated first, and then the rest. Popularity settles ties. */
export function ownItems(model: Model): Ranker {
  const { histories } = model.internals;
  const popularity = histories.popularity();
  const top = popularity.reduce((most, count) => Math.max(most, count));
  return rankerFrom(popularity, (users, scores) => {
    const { offsets, indices, values } = histories.of(users);
    const order = indices.map((_, entry) => entry);
    for (let row = 0; row < users.length; row++) {
      const line = scores.row(row);
      order
        .subarray(offsets[row], offsets[row + 1])
        .sort((a, b) => values[a] - values[b] || popularity[indices[a]] - popularity[indices[b]] || b - a)
        .forEach((entry, fromLast) => (line[indices[entry]] = top + 1 + fromLast));
    }
  });
}

/** A model that knows when the training rows happened: this one, or one fitted on the other side of the split. */
async function findTrends(model: Model, test: Dataset, signal?: AbortSignal): Promise<Model | undefined> {
  if (model.info.answers.includes('trending')) return model;
  const train = trainingSideOf(test);
  if (!train?.timeReading.range) return undefined;
  const { feedback } = model.info;
  const suits = feedback === 'explicit' ? train.contents.valueless.count === 0 : train.indexed.summary.min >= 0;
  return fit(train, { model: 'recent-popular', signal, ...(suits && { feedback }) });
}

async function recentlyPopular(model: Model, test: Dataset, signal?: AbortSignal): Promise<Ranker | undefined> {
  const trends = await findTrends(model, test, signal);
  const { first, last } = trends?.internals.state.timeRange ?? { first: 0, last: 0 };
  if (first === last) return undefined;
  const { items } = model.internals.state;
  const scores = new Float32Array(items.size);
  for (const { item, score } of trends!.trending({ count: Infinity, halfLife: (last - first) / HALF_LIVES_IN_SPAN })) {
    const position = items.find(item);
    if (position >= 0) scores[position] = score;
  }
  return rankerFrom(scores);
}

/** Where no row has a time, nobody misses this baseline. */
function explainNoTrends(model: Model, test: Dataset): string[] {
  const train = trainingSideOf(test);
  if (!(test.timeReading.range || train?.timeReading.range || model.internals.state.timeRange)) return [];
  const reason =
    model.info.answers.includes('trending') || (train && !spansTime(train))
      ? 'the training rows have no two different times'
      : `this ${model.info.model} model does not know when items were used, and the test rows did not come straight from split`;
  return [`There is no recent-popular baseline, because ${reason}.`];
}

export async function listBaselines(
  model: Model,
  test: Dataset,
  includeSeen: boolean,
  signal?: AbortSignal,
): Promise<{ rankers: [BaselineName, Ranker][]; notes: string[] }> {
  const popular = await fit(trainingRows(model.internals.state), { model: 'popular', signal });
  const rankers: [BaselineName, Ranker][] = [['popular', rankerOf(popular)]];
  const recent = await recentlyPopular(model, test, signal);
  if (recent) rankers.push(['recent-popular', recent]);
  if (includeSeen) rankers.push(['own-items', ownItems(model)]);
  return { rankers, notes: recent ? [] : explainNoTrends(model, test) };
}
