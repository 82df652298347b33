// Ratings with planted factors, and logs of clicks. Both have power laws in how active users are and how popular items are.
import { generator } from '../test/support/planted.js';

const RANK = 8;

const GENRES = 20;
const HELD_PER_USER = 10;

/** About `rows` ratings from 1 to 5, as columns, with no repeated cell. */
export const generatedRatings = (options) => generatedSplit(options).train;

/**
 * As `train`, with `test` holding ten more rows for each of `testUsers` users. Each user picks the share `loyalty` of
 * their items from one genre, which gives a ranker something to find.
 */
export function generatedSplit({ users, items, rows, seed = 1, loyalty = 0, testUsers = 0 }) {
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
  const test = [];
  const lastRater = new Int32Array(items).fill(-1);
  for (let user = 0, row = 0; user < users; user++) {
    let toHold = user < testUsers ? HELD_PER_USER : 0;
    for (const end = row + counts[user]; row < end;) {
      const draw = uniform();
      let item = Math.floor(items * draw * draw * draw);
      if (loyalty > 0 && uniform() < loyalty) item += (user % GENRES) - (item % GENRES);
      if (item >= items || lastRater[item] === user) continue;
      lastRater[item] = user;
      let rating = 3.5 + userBiases[user] + itemBiases[item] + noise[Math.floor(uniform() * noise.length)];
      for (let k = 0; k < RANK; k++) rating += userTastes[user * RANK + k] * itemTastes[item * RANK + k];
      const value = Math.min(5, Math.max(1, Math.round(rating)));
      if (toHold-- > 0) {
        test.push({ user, item, value });
        continue;
      }
      columns.users[row] = user;
      columns.items[row] = item;
      columns.values[row++] = value;
    }
  }
  return { train: columns, test };
}

/**
 * A year in which each user makes four visits of five clicks. A click goes to an item in fashion, to one near the last
 * click, or to a favourite of the user's. By default the catalogue's `size` grows as the square root of the rows.
 */
export function generatedLog(length, size = Math.round(10 * Math.sqrt(length))) {
  const [VISITS, CLICKS, YEAR, START] = [4, 5, 31_557_600, 1_700_000_000];
  const { uniform, below } = generator(1);
  const skewed = () => Math.floor(size * uniform() ** 3);
  const [users, items, times] = [new Int32Array(length), new Int32Array(length), new Float64Array(length)];
  let [taste, progress, item] = [0, 0, 0];
  for (let row = 0; row < length; row++) {
    const click = row % CLICKS;
    if (row % (VISITS * CLICKS) === 0) taste = skewed();
    if (click === 0) progress = uniform();
    const draw = uniform();
    if (click > 0 && draw < 0.5) item += 1 + below(5);
    else item = draw < 0.8 ? Math.floor(progress * size) + skewed() : taste + below(30);
    users[row] = Math.floor(row / (VISITS * CLICKS));
    items[row] = item % size;
    times[row] = START + Math.floor(progress * YEAR) + 60 * click;
  }
  return { users, items, times };
}

/** A generated log as `train`, with `test` holding the last visit's last click of each of `testUsers` users. */
export function generatedLogSplit({ rows, items, testUsers }) {
  const log = generatedLog(rows, items);
  const lastRows = new Map();
  for (let row = 0; log.users[row] < testUsers; row++)
    if (!(log.times[lastRows.get(log.users[row])] > log.times[row])) lastRows.set(log.users[row], row);
  const held = new Set(lastRows.values());
  const columns = Object.entries(log).map(([name, column]) => [name, column.filter((_, row) => !held.has(row))]);
  const test = [...held].map((row) => ({ user: log.users[row], item: log.items[row], time: log.times[row] }));
  return { train: Object.fromEntries(columns), test };
}
