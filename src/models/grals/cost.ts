import type { DataShape, Observations } from '../../data/observations.js';
import { entityBytes, sparseBytes } from '../../training/memory.js';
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

const ENTRIES_WORTH_THREADS = 100_000;

export const worthThreads = (data: DataShape, options: Linking): boolean =>
  data.entries + linkCount(data, options) >= ENTRIES_WORTH_THREADS;
