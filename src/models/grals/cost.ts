import type { DataShape, Observations } from '../../data/observations.js';
import type { Work } from '../../training/duration.js';
import { entityBytes, sparseBytes } from '../../training/memory.js';
import { linkingWork } from '../common/graph/work.js';
import type { GralsOptions } from './options.js';

type Linking = Pick<GralsOptions, 'neighbours'>;

/** At most this many links, counting both directions, in the two graphs together. */
export function linkCount({ side = {} }: DataShape & Partial<Observations>, { neighbours }: Linking): number {
  const edges = (['user', 'item'] as const).map((name) => {
    const described = side[`${name}Features`]?.matrix.rows ?? 0;
    return side[`${name}Graph`]?.values.length ?? described * Math.min(neighbours, described);
  });
  return 2 * (edges[0] + edges[1]);
}

/** The larger table of features, with each thread's room to search it. */
export function featureTableBytes(data: DataShape & Partial<Observations>, threads: number): number {
  const tables = [data.side?.userFeatures, data.side?.itemFeatures].map((features) =>
    features ? 8 * features.matrix.values.length + 64 * threads * features.matrix.columns : 0,
  );
  return Math.max(...tables);
}

/** Only one side is solved at a time, with six matrices like its own. */
export function gralsMemory(data: DataShape & Partial<Observations>, options: GralsOptions, threads: number): number {
  const larger = { ...data, users: Math.max(data.users, data.items), items: 0 };
  return (
    2 * sparseBytes(data) +
    entityBytes(data, options.rank + 10) +
    6 * entityBytes(larger, options.rank + 2) +
    8 * linkCount(data, options) +
    featureTableBytes(data, threads)
  );
}

/** For a factor of a rating or a link. A user or an item costs as much as this many of them. */
const PRODUCT_SECONDS = 1.5e-10;
const NODE_COST = 8;

/** One product of both sides' factors with a sparse matrix of this many entries. */
export const productSeconds = (entries: number, { users, items }: DataShape, rank: number): number =>
  PRODUCT_SECONDS * (rank + 10) * (entries + NODE_COST * (users + items));

export function gralsStages(data: DataShape, options: GralsOptions): Work[] {
  const { iterations, startIterations, solverSteps, rank } = options;
  const product = productSeconds(2 * data.entries + linkCount(data, options), data, rank);
  const passes = {
    seconds: (iterations + startIterations) * (solverSteps + 3) * product,
    shorten: `Lower iterations, which is ${iterations}, or solverSteps, which is ${solverSteps}, to shorten it.`,
  };
  return [passes, linkingWork(data)];
}

const ENTRIES_WORTH_THREADS = 100_000;

export const worthThreads = (data: DataShape, options: Linking): boolean =>
  data.entries + linkCount(data, options) >= ENTRIES_WORTH_THREADS;
