// The paper's samples of Flixster and Epinions and its gene data are not public. This is its protocol on the Flixster
// subset of Monti, Bronstein and Bresson, with the user graph alone and one fold of its five, and on FilmTrust.
import { dataset, split } from 'lowrank';
import { edges, monti, ratings } from '../../data.js';
import { onSplit } from '../protocol.js';

const flixster = (by) => async () => {
  const { train, test } = await monti('flixster');
  const userGraph = await edges('monti/flixster/user_graph.tsv');
  return split(dataset([...train, ...test], { userGraph }), { by, seed: 1 });
};

const filmTrust = (by) => async () => {
  const userGraph = await edges('filmtrust/trust.txt');
  return split(await ratings('filmtrust/ratings.txt', { userGraph, feedback: 'implicit' }), { by, seed: 1 });
};

const asPublished = { biases: false, diffusion: 1, ridge: 1 };
const forms = [
  ['plain', { ...asPublished, variant: 'plain' }, '1.066', '1.066'],
  ['constrained', asPublished, '0.989', '1.066'],
  ['trace', { ...asPublished, variant: 'trace' }, '0.989', '1.066'],
  ['defaults', {}],
];
const run = (load, options, ...metric) => onSplit(load, { model: 'mvgp', ...options }, ...metric);

export default [
  ...forms.flatMap(([name, options, known, cold]) => [
    { name: `Flixster, known users, ${name}`, published: known, run: run(flixster('random'), options) },
    { name: `Flixster, new users, ${name}`, published: cold, run: run(flixster('cold-user'), options) },
  ]),
  { name: 'Flixster, both graphs, published split, defaults', run: run(() => monti('flixster'), {}) },
  { name: 'FilmTrust, positive only, known users', run: run(filmTrust('random'), {}, 'recall', { count: 20 }) },
  { name: 'FilmTrust, positive only, new users', run: run(filmTrust('cold-user'), {}, 'recall', { count: 20 }) },
];
