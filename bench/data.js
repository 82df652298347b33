// Public data sets, found through LOWRANK_DATA. docs/benchmarks.md gives the layout and the credits.
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { dataset } from 'lowrank';
import { readEdges, readFeatures, readRatings } from 'lowrank/node';

export function dataPath(name) {
  const path = join(process.env.LOWRANK_DATA ?? '', name);
  if (process.env.LOWRANK_DATA && existsSync(path)) return path;
  console.error(`This benchmark needs ${name}. Set LOWRANK_DATA to the folder that holds it; see docs/benchmarks.md.`);
  return process.exit(1);
}

/** `options` are those of `readRatings`, side data included. */
export const ratings = async (name, options) => (await readRatings(dataPath(name), options)).data;

export const edges = async (name) => (await readEdges(dataPath(name))).edges;

export const features = async (name, options) => (await readFeatures(dataPath(name), options)).features;

export const movieLens100k = (options) => ratings('ml-100k/u.data', { timeColumn: 'none', ...options });

export const movieLens1m = (options) => ratings('ml-1m/ratings.dat.gz', options);

/** One of MovieLens 100K's published splits: u1 to u5, ua or ub. */
export async function movieLensFold(name, { times = false, ...side } = {}) {
  const columns = times ? {} : { timeColumn: 'none' };
  return {
    train: await ratings(`ml-100k/${name}.base`, { ...columns, ...side }),
    test: await ratings(`ml-100k/${name}.test`, columns),
  };
}

/** Douban, Flixster or YahooMusic as Monti, Bronstein and Bresson split them, with whichever graphs the set has. */
export async function monti(name) {
  const side = { feedback: 'explicit' };
  if (name !== 'yahoo_music') side.userGraph = await edges(`monti/${name}/user_graph.tsv`);
  if (name !== 'douban') side.itemGraph = await edges(`monti/${name}/item_graph.tsv`);
  return {
    train: await ratings(`monti/${name}/train.tsv`, side),
    test: await ratings(`monti/${name}/test.tsv`, { feedback: 'explicit' }),
  };
}

/** The rows rated `least` or more, as implicit feedback. */
export function liked(data, least = 4) {
  return dataset([...data].filter(({ value }) => value >= least).map(({ user, item }) => ({ user, item })));
}
