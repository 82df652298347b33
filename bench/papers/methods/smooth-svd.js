// The paper's table 3, on random fifths of Last.fm for its five folds, and two rows of its simulation in table 1.
import { readFileSync } from 'node:fs';
import { gunzipSync } from 'node:zlib';
import { dataset, split } from 'lowrank';
import { generator } from '../../../test/support/planted.js';
import { dataPath, edges, movieLens100k, ratings } from '../../data.js';
import { features100k } from '../movielens-features.js';
import { averaged, onSplit } from '../protocol.js';

const model = 'smooth-svd';

function artistTags(artists) {
  const tags = new Map([...artists].map((id) => [id, new Set()]));
  const text = gunzipSync(readFileSync(dataPath('lastfm-2k/user_taggedartists.dat.gz'))).toString();
  for (const [, artist, tag] of text.split('\n').map((line) => line.split('\t'))) tags.get(artist)?.add(tag);
  return Array.from(tags, ([id, own]) => ({ id, tags: [...own] }));
}

async function lastFm(seed) {
  const plays = await ratings('lastfm-2k/user_artists.dat', { feedback: 'explicit' });
  const rows = Array.from(plays, (row) => ({ ...row, value: Math.log(row.value) }));
  const { train, test } = await split(rows, { share: 0.2, seed });
  const side = { userGraph: await edges('lastfm-2k/user_friends.dat') };
  side.itemFeatures = artistTags(new Set(rows.map(({ item }) => item)));
  return { train: dataset([...train], side), test: [...test] };
}

/** The paper's recipe puts nearly every mean above five stars, so here the mean is divided by the rank. */
function simulation(seed, missing, coldShare) {
  const { uniform, normal } = generator(seed);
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

const simulated = (...setting) =>
  averaged(5, (seed) => onSplit(() => simulation(seed, ...setting), { model, variant: 'network', rank: 3 }));

const topK = (seed) => onSplit(() => lastFm(seed), { model, variant: 'top-k', feedback: 'explicit' });

const fellBack = ({ info }) => (/smooths nothing/.test(info.notes.join()) ? 'no smoothing' : undefined);
const defaults = (seed) =>
  onSplit(async () => split(await movieLens100k(features100k()), { share: 0.1, seed }), { model, fellBack });

export default [
  { name: 'Last.fm, top-k with friends and tags', published: '0.860', run: averaged(2, topK) },
  { name: 'MovieLens 100K with its features, defaults', run: averaged(3, defaults) },
  { name: 'Simulation, 80% missing, none cold', published: '0.364', run: simulated(0.8, 0) },
  { name: 'Simulation, 95% missing, 20% cold', published: '0.440', run: simulated(0.95, 0.2) },
];
