// The protocol of the pLSA papers: one rating of each user is withheld. MovieLens stands in for the withdrawn EachMovie,
// so published figures show only the order and the gains to expect.
import { split } from 'lowrank';
import { movieLens100k, movieLens1m } from '../data.js';
import { averaged, onSplit } from './protocol.js';

const HALF_LIFE = 3;
/** Past this place an item would earn under a thousandth. */
const LIST_LENGTH = 31;

let large;
export const cached1m = () => (large ??= movieLens1m());

/** Breese's score: what the test ratings exceed the mean by, halved every three places, in per cent of the best. */
async function rankScore(model, { train, test }) {
  const values = Array.from(train, ({ value }) => value);
  const mean = values.reduce((sum, value) => sum + value) / values.length;
  const held = new Map([...test].map((row) => [row.user, row]));
  let [gained, attainable] = [0, 0];
  for await (const { user, items } of model.recommendAll({ count: LIST_LENGTH })) {
    const gain = Math.max(held.get(user).value - mean, 0);
    const place = items.findIndex(({ item }) => item === held.get(user).item);
    attainable += gain;
    if (place >= 0) gained += gain * 2 ** (-place / HALF_LIFE);
  }
  return (100 * gained) / attainable;
}

const oneEach = (load, splits, metric) => (name, options, published) => ({
  name,
  published,
  run: averaged(splits, (seed) =>
    onSplit(async () => split(await load(), { by: 'user', count: 1, seed }), options, metric),
  ),
});

export const forced = oneEach(cached1m, 3, 'rmse');
export const forcedOn100k = oneEach(movieLens100k, 5, 'rmse');
export const free = oneEach(cached1m, 2, rankScore);
