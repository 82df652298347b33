// The paper's table 3, on one of its five folds of Last.fm, and one run of three rows of its simulation in table 1.
import { readFileSync } from 'node:fs';
import { gunzipSync } from 'node:zlib';
import { dataset, fit, split } from 'lowrank';
import { generator } from '../../../test/support/planted.js';
import { dataPath, edges, ratings } from '../../data.js';
import { timed } from '../../timing.js';
import { onSplit } from '../protocol.js';

const model = 'smooth-svd';

function artistTags(artists) {
  const tags = new Map([...artists].map((id) => [id, new Set()]));
  const text = gunzipSync(readFileSync(dataPath('lastfm-2k/user_taggedartists.dat.gz'))).toString();
  for (const [, artist, tag] of text.split('\n').map((line) => line.split('\t'))) tags.get(artist)?.add(tag);
  return Array.from(tags, ([id, own]) => ({ id, tags: [...own] }));
}

async function lastFm(withTags) {
  const plays = await ratings('lastfm-2k/user_artists.dat', { feedback: 'explicit' });
  const rows = Array.from(plays, (row) => ({ ...row, value: Math.log(row.value) }));
  const { train, test } = await split(rows, { share: 0.2, seed: 1 });
  const side = { userGraph: await edges('lastfm-2k/user_friends.dat') };
  if (withTags) side.itemFeatures = artistTags(new Set(rows.map(({ item }) => item)));
  return { train: dataset([...train], side), test: [...test] };
}

function rmse(fitted, rows) {
  const predicted = fitted.predictMany(rows);
  return Math.sqrt(rows.reduce((sum, { value }, at) => sum + (predicted[at] - value) ** 2, 0) / rows.length);
}

/** The paper's setting is fitted once, and measured on the pairs that `keep` picks by whether they are warm. */
let shared;
const asInPaper = (keep) => async () => {
  shared ??= await lastFm(true).then(async (data) => ({
    ...data,
    ...(await timed(() => fit(data.train, { model, variant: 'top-k', feedback: 'explicit', seed: 1 }))),
  }));
  const { train, test, result, ...time } = shared;
  const [users, items] = ['user', 'item'].map((side) => new Set(Array.from(train, (row) => row[side])));
  const rows = test.filter(({ user, item }) => keep(users.has(user) && items.has(item)));
  const baseline = rmse(await fit(train, { model: 'biases', feedback: 'explicit' }), rows);
  return { metric: 'rmse', value: rmse(result, rows), baseline, ...time };
};

/** The paper's recipe puts nearly every mean above five stars, so here the mean is divided by the rank. */
function simulation(missing, coldShare) {
  const { uniform, normal } = generator(1);
  const side = (count, slope) =>
    Array.from({ length: count }, (_, at) => ({
      factors: [0, 1, 2].map(() => 1 + slope * (at + 1) + Math.sqrt(0.1) * normal()),
      cold: uniform() < coldShare,
    }));
  const [users, items, train, test] = [side(501, 0.002), side(201, 0.0075), [], []];
  users.forEach((p, user) =>
    items.forEach((q, item) => {
      if (uniform() < missing) return;
      const mean = p.factors.reduce((sum, x, k) => sum + x * q.factors[k], 0) / 3;
      const row = { user, item, value: Math.round(Math.min(5, Math.max(1, mean + 0.5 * normal()))) };
      const draw = uniform();
      if (p.cold || q.cold || draw > 0.75) test.push(row);
      else if (draw < 0.6) train.push(row);
    }),
  );
  const chain = ({ length }) => Array.from({ length: length - 1 }, (_, from) => ({ from, to: from + 1 }));
  return { train: dataset(train, { userGraph: chain(users), itemGraph: chain(items) }), test };
}

const simulated = (...setting) => onSplit(() => simulation(...setting), { model, variant: 'network', rank: 3 });

export default [
  { name: 'Last.fm, top-k with tags, all pairs', published: '0.860', run: asInPaper(() => true) },
  { name: 'Last.fm, top-k with tags, warm pairs', published: '0.880', run: asInPaper((warm) => warm) },
  { name: 'Last.fm, top-k with tags, cold pairs', published: '0.706', run: asInPaper((warm) => !warm) },
  { name: 'Last.fm, defaults with friends alone', run: onSplit(() => lastFm(false), { model, feedback: 'explicit' }) },
  { name: 'Simulation, 80% missing, none cold', published: '0.364', run: simulated(0.8, 0) },
  { name: 'Simulation, 80% missing, 20% cold', published: '0.375', run: simulated(0.8, 0.2) },
  { name: 'Simulation, 95% missing, 20% cold', published: '0.440', run: simulated(0.95, 0.2) },
];
