// The thesis's ranking protocol on MovieLens 1M, and its rating protocol with MovieLens in place of EachMovie.
import { dataset, split } from 'lowrank';
import { liked } from '../../data.js';
import { cached1m, forced, forcedOn100k } from '../leave-one-out.js';
import { averaged, onSplit } from '../protocol.js';

const model = 'cpr-plsa';
// The thesis's tolerance of 0.001 would end these fits on the plateau that it warns of.
const CONVERGED = { model, rank: 10, earlyStopping: false };
const LISTS = {
  model,
  variant: 'binary',
  rank: 60,
  userPrior: 1,
  ratingPrior: 1.05,
  earlyStopping: false,
  tolerance: 1e-3,
};

/** One item that each user rated 4 or 5 is withheld. */
async function withholdLiked(seed) {
  const data = await cached1m();
  const { test } = split(liked(data), { by: 'user', count: 1, seed });
  const held = new Map([...test].map(({ user, item }) => [user, item]));
  const rows = (isHeld) => dataset([...data].filter(({ user, item }) => (held.get(user) === item) === isHeld));
  return { train: rows(false), test: rows(true) };
}

export default [
  forcedOn100k('100K, no priors', { ...CONVERGED, userPrior: 1, ratingPrior: 1 }, '1.271'),
  forcedOn100k('100K, the thesis’s priors', CONVERGED, '1.240'),
  forced('1M, defaults', { model }),
  {
    name: '1M, lists, binary, rank 60',
    published: '0.103',
    run: averaged(3, (seed) => onSplit(() => withholdLiked(seed), LISTS, 'hitRate', { count: 20, threshold: 4 })),
  },
];
