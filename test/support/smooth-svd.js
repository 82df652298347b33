// The paper's weights and smoothed ratings, as plain loops.
import { tabulate } from './dense.js';

function quantiles(values) {
  const sorted = [...values].sort((a, b) => a - b);
  return [0.05, 0.25, 0.5, 0.75, 0.95].map((level) => {
    const place = level * (sorted.length - 1);
    const below = Math.floor(place);
    return sorted[below] * (1 - (place - below)) + sorted[Math.ceil(place)] * (place - below);
  });
}

/** One side: `edges` maps "a b" to a weight, `numbers` and `tags` are by entity, and `ratingsOf` asks for top-k. */
export function plainSide({ edges, numbers, tags, ratingsOf }) {
  const squaredDistance = (a, b) => {
    const [own, other] = ratingsOf?.(a).length ? [quantiles(ratingsOf(a)), quantiles(ratingsOf(b))] : [[], []];
    return own.reduce((sum, x, k) => sum + (x - other[k]) ** 2, numbers ? (numbers[a] - numbers[b]) ** 2 : 0);
  };
  const link = (a, b) => {
    if (a === b) return 1;
    if (!edges) return Number(Boolean(numbers || tags || ratingsOf));
    const weight = edges.get(`${a} ${b}`) ?? edges.get(`${b} ${a}`) ?? 0;
    return ratingsOf ? 0.5 + 0.3 * weight : weight;
  };
  const cosine = (a, b) => {
    if (!tags?.[a].length) return 1;
    const shared = tags[a].filter((tag) => tags[b].includes(tag)).length;
    return shared && shared / Math.sqrt(tags[a].length * tags[b].length);
  };
  const weights = (size, width) =>
    Array.from({ length: size }, (_, a) =>
      Array.from(
        { length: size },
        (_, b) => link(a, b) * cosine(a, b) * Math.exp(-squaredDistance(a, b) / (2 * width ** 2)),
      ),
    );
  return { squaredDistance, weights };
}

/** The ratings around a cell, heaviest first. */
export const around = (rows, [users, items], u, i) =>
  rows
    .map(({ user, item, value }) => ({ value, weight: users[u][user] * items[i][item] }))
    .filter(({ weight }) => weight > 0)
    .sort((a, b) => b.weight - a.weight);

const sumOf = (list, part) => list.reduce((sum, entry) => sum + part(entry), 0);

export const weightedMean = (list, of = (value) => value) =>
  sumOf(list, ({ weight, value }) => weight * of(value)) / sumOf(list, ({ weight }) => weight);

/** NaN where a cell is empty, and Infinity where a tie leaves the choice of the `count` heaviest open. */
export const plainTargets = (rows, weights, count = Infinity) =>
  tabulate(weights[0].length, weights[1].length, (u, i) => {
    const list = around(rows, weights, u, i);
    return list[count]?.weight > 0.99999 * list[count - 1]?.weight ? Infinity : weightedMean(list.slice(0, count));
  });
