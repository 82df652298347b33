// Ratings with planted factors, and power laws in how active users are and how popular items are.
import { generator } from '../test/support/planted.js';

const RANK = 8;

/** About `rows` ratings from 1 to 5, as columns, with no repeated cell. */
export function generatedRatings({ users, items, rows, seed = 1 }) {
  const { uniform, normal } = generator(seed);
  const tastes = (count) =>
    Float32Array.from({ length: count * RANK }, (_, at) => normal() * (0.62 - 0.05 * (at % RANK)));
  const biases = (count) => Float32Array.from({ length: count }, () => 0.4 * normal());
  const [userTastes, itemTastes, userBiases, itemBiases] = [tastes(users), tastes(items), biases(users), biases(items)];
  const noise = Float32Array.from({ length: 2 ** 16 }, () => 0.7 * normal());
  const activity = Float64Array.from({ length: users }, () => uniform() ** -0.5);
  const perActivity = rows / activity.reduce((sum, own) => sum + own);
  const counts = Int32Array.from(activity, (own) => Math.max(1, Math.min(items / 2, Math.round(own * perActivity))));
  const total = counts.reduce((sum, count) => sum + count);

  const columns = { users: new Int32Array(total), items: new Int32Array(total), values: new Uint8Array(total) };
  const lastRater = new Int32Array(items).fill(-1);
  for (let user = 0, row = 0; user < users; user++) {
    for (const end = row + counts[user]; row < end;) {
      const draw = uniform();
      const item = Math.floor(items * draw * draw * draw);
      if (lastRater[item] === user) continue;
      lastRater[item] = user;
      let rating = 3.5 + userBiases[user] + itemBiases[item] + noise[Math.floor(uniform() * noise.length)];
      for (let k = 0; k < RANK; k++) rating += userTastes[user * RANK + k] * itemTastes[item * RANK + k];
      columns.users[row] = user;
      columns.items[row] = item;
      columns.values[row++] = Math.min(5, Math.max(1, Math.round(rating)));
    }
  }
  return columns;
}
