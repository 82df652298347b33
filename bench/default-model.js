// What the default model costs on MovieLens 1M. It exits non-zero if a budget is broken.
import { fit } from 'lowrank';
import { Bench } from 'tinybench';
import { movieLens1m } from './data.js';
import { machine, startTable, timed } from './timing.js';

const data = await movieLens1m();
const { result: model, seconds } = await timed(() => fit(data));
const peakMegabytes = process.resourceUsage().maxRSS / 1000;

const histories = new Map();
for (const { user, item, value } of data)
  (histories.get(user) ?? histories.set(user, []).get(user)).push({ item, value });
const users = [...histories.keys()];
let turn = 0;
const nextUser = () => users[turn++ % users.length];
const bench = new Bench({ iterations: users.length, time: 0, throws: true })
  .add('user', () => model.recommend(nextUser()))
  .add('visitor', () => model.recommend({ history: histories.get(nextUser()) }));
const [known, visitor] = (await bench.run()).map(({ result }) => result.latency.mean);

console.log(`The default model on all of MovieLens 1M, on ${machine}\n`);
const printRow = startTable(['Cost', 'Measured', 'Budget']);
for (const [name, value, budget, unit] of [
  ['fit', seconds, 20, 's'],
  ['Peak memory of the process', peakMegabytes, 600, 'MB'],
  ['Model file', model.save().length / 1e6, 25, 'MB'],
  ['recommend, mean over users', known, 1, 'ms'],
  ['recommend for a visitor, mean over the same histories', visitor, 5, 'ms'],
]) {
  printRow([name, `${value.toPrecision(3)} ${unit}`, `${budget} ${unit}`]);
  if (value > budget) process.exitCode = 1;
}
