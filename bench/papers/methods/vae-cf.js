// Tables 3 and 4 of the paper, on random splits of MovieLens 1M, without its search over hyperparameters.
import { split } from 'lowrank';
import { movieLens1m } from '../../data.js';
import { averaged, onSplit } from '../protocol.js';

/** Few, since the four fits of one split take 100 CPU seconds. */
const SPLITS = 2;
const PUBLISHED = { local: '0.842', 'no-attention': '0.852', 'no-feedback': '0.864', 'no-data': '0.917' };

const fellBack = ({ info }) =>
  info.notes.some((note) => /attention that hardly/.test(note)) ? 'even attention' : undefined;

// The paper trains on 70%. Its other 30% are validation and test rows, and here all are test rows.
const onSeed = (variant, seed) =>
  onSplit(async () => split(await movieLens1m(), { share: 0.3, seed }), { model: 'vae-cf', variant, fellBack });

export default Object.entries(PUBLISHED).map(([variant, published]) => ({
  name: `MovieLens 1M, ${variant}`,
  published,
  run: averaged(SPLITS, (seed) => onSeed(variant, seed)),
}));
