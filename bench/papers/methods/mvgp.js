// The paper's samples of Flixster and Epinions and its gene data are not public. This is its protocol on the Flixster
// subset of Monti, Bronstein and Bresson, with the user graph alone and random fifths for its five folds, and on FilmTrust.
import { dataset, split } from 'lowrank';
import { edges, monti, ratings } from '../../data.js';
import { averaged, onSplit } from '../protocol.js';

const flixster = (by, seed) => async () => {
  const { train, test } = await monti('flixster');
  const userGraph = await edges('monti/flixster/user_graph.tsv');
  return split(dataset([...train, ...test], { userGraph }), { by, seed });
};

const filmTrust = (seed) => async () => {
  const userGraph = await edges('filmtrust/trust.txt');
  return split(await ratings('filmtrust/ratings.txt', { userGraph, feedback: 'implicit' }), { seed });
};

const asPublished = { biases: false, diffusion: 1, ridge: 1 };
const fellBack = ({ info }) => (/has rank 0/.test(info.notes.join()) ? 'rank 0' : undefined);
const run = (load, options, ...metric) =>
  averaged(3, (seed) => onSplit(load(seed), { model: 'mvgp', fellBack, ...options }, ...metric));
const [known, cold] = ['random', 'cold-user'].map((by) => (seed) => flixster(by, seed));

export default [
  { name: 'Flixster, known users, plain', published: '1.066', run: run(known, { ...asPublished, variant: 'plain' }) },
  { name: 'Flixster, known users, constrained', published: '0.989', run: run(known, asPublished) },
  { name: 'Flixster, new users, constrained', published: '1.066', run: run(cold, asPublished) },
  { name: 'Flixster, known users, defaults', run: run(known, {}) },
  { name: 'FilmTrust, positive only, defaults', run: run(filmTrust, {}, 'recall', { count: 20 }) },
];
