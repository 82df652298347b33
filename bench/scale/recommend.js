import { fit } from 'lowrank';
import { Bench } from 'tinybench';

const [USERS, ITEMS] = [20_000, 1_000_000];

/** The median milliseconds of one `recommend` from a model with a million items at rank 64. */
export async function timeRecommend() {
  const columns = {
    users: Int32Array.from({ length: 2 * ITEMS }, (_, row) => Math.floor((row * USERS) / (2 * ITEMS))),
    items: Int32Array.from({ length: 2 * ITEMS }, (_, row) => (row * 7919) % ITEMS),
  };
  // One pass leaves vectors of like length and no biases, so the search can pass over none of them.
  const model = await fit(columns, { model: 'bpr', rank: 64, iterations: 1 });
  if (model.info.items !== ITEMS) throw new Error(`The model has ${model.info.items} items.`);
  let user = 0;
  const bench = new Bench({ iterations: 100, time: 0, throws: true });
  const [{ result }] = await bench.add('recommend', () => model.recommend(user++ % USERS)).run();
  return result.latency.p50;
}
