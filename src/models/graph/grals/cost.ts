import type { DataShape, Observations } from '../../../data/observations.js';
import { entityBytes, sparseBytes } from '../../../training/memory.js';
import type { GralsOptions } from './options.js';

/** At most this many links, counting both directions, in the two graphs together. */
export function linkCount({ side = {} }: DataShape & Partial<Observations>, { neighbours }: GralsOptions): number {
  const edges = (['user', 'item'] as const).map((name) => {
    const described = side[`${name}Features`]?.matrix.rows ?? 0;
    return side[`${name}Graph`]?.values.length ?? described * Math.min(neighbours, described);
  });
  return 2 * (edges[0] + edges[1]);
}

/** Only one side is solved at a time, with six matrices like its own. */
export function gralsMemory(data: DataShape & Partial<Observations>, options: GralsOptions, threads: number): number {
  const larger = { ...data, users: Math.max(data.users, data.items), items: 0 };
  const tables = [data.side?.userFeatures, data.side?.itemFeatures].map((features) =>
    features ? 8 * features.matrix.values.length + 64 * threads * features.matrix.columns : 0,
  );
  return (
    2 * sparseBytes(data) +
    entityBytes(data, options.rank + 10) +
    6 * entityBytes(larger, options.rank + 2) +
    8 * linkCount(data, options) +
    Math.max(...tables)
  );
}

const ENTRIES_WORTH_THREADS = 100_000;

export const worthThreads = (data: DataShape, options: GralsOptions): boolean =>
  data.entries + linkCount(data, options) >= ENTRIES_WORTH_THREADS;
