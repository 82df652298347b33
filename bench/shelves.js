// What the shelf controls add to a list, over 200,000 items. The model is small, so that scoring hides little.
import { fit } from 'lowrank';
import { generator } from '../test/support/planted.js';
import { machine, startTable, timed } from './timing.js';

const [USERS, ITEMS] = [5000, 200_000];
const { uniform } = generator(1);
const items = Array.from(
  { length: 2 * ITEMS },
  (_, row) => `p${row < ITEMS ? row : Math.floor(ITEMS * uniform() ** 2)}`,
);
const users = items.map((_, row) => row % USERS);
const model = await fit({ users, items }, { model: 'ials', rank: 16, iterations: 1, threads: 1 });
const share = (chance) => items.slice(0, ITEMS).filter(() => uniform() < chance);
const [half, tenth, hundredth] = [share(0.5), new Set(share(0.1)), new Set(share(0.01))];
const recommend = (options) => (call) => model.recommend(call, options);

const CASES = {
  'A plain list': [recommend({}), 500],
  '`filter` that passes a tenth': [recommend({ filter: (item) => tenth.has(item) }), 500],
  '`filter` that passes a hundredth': [recommend({ filter: (item) => hundredth.has(item) }), 100],
  '`filter` that passes nothing': [recommend({ filter: () => false }), 5],
  '`only` with 100,000 ids, as in the last call': [recommend({ only: half }), 100],
  '`only` with 100,000 other ids': [(call) => model.recommend(call, { only: half.reverse() }), 10],
  '`boost`': [recommend({ boost: (item) => (item.length === 4 ? 2 : 1) }), 50],
  '`diversity`': [recommend({ diversity: 0.5 }), 300],
  '`together`': [(call) => model.together([items[call]]), 100],
  '`usersFor`, over 5,000 users': [(call) => model.usersFor(items[call]), 100],
};

console.log(`${machine}\n`);
const printRow = startTable(['List', 'CPU ms']);
for (const [name, [ask, calls]] of Object.entries(CASES)) {
  const askAll = () => Array.from({ length: calls }, (_, call) => ask(call));
  askAll();
  printRow([name, ((1000 * (await timed(askAll)).cpuSeconds) / calls).toPrecision(2)]);
}
