// From sequences of items to the three tables, from nothing or on top of earlier ones.
import type { Csr, Ints, SparseRows } from '../../../bindings/arrays.js';
import { balancedRanges } from '../../../bindings/ranges.js';
import type { Workspace } from '../../../bindings/workspace.js';
import { offsetsOf } from '../../data/interactions.js';
import { eventCount, type DataShape } from '../../data/observations.js';
import { rowCounts } from '../../linalg/algebra.js';
import { slotsFor } from '../common/item-item/weights.js';
import { powersOf } from './decay.js';
import type { TransitionOptions } from './options.js';
import type { TransitionTables } from './parameters.js';

/** A row of items for each sequence, oldest first. The transitions of rows from `firstRemoved` on are subtracted. */
export interface Sequences extends Pick<SparseRows, 'offsets' | 'indices'> {
  readonly firstRemoved: number;
}

/** Tables with a row for every item, and how many users each item had when they were made. */
export interface Earlier {
  readonly tables: TransitionTables;
  readonly userCounts: Ints;
}

/** What finishing a row costs, in events. */
const ROW_COST = 8;

/** The weight of two events 1, 2, … steps apart. */
export const stepWeights = ({ decay, window }: TransitionOptions): number[] => powersOf(decay, window);

export function countingBytes(data: DataShape, options: TransitionOptions, threads: number): number {
  const { users, items } = data;
  const events = eventCount(data);
  const tableBytes = (window: number): number =>
    8 * Math.min(items * slotsFor(data, options.neighbours), events * window);
  // Events take 12 bytes, and 4 more until the tables are made.
  const tables = 2 * tableBytes(stepWeights(options).length) + tableBytes(1);
  return 12 * events + Math.max(4 * events, tables) + 4 * users + (24 + 17 * threads) * items;
}

/** For each item, the sequences that hold it, with its positions in the bits of the values. */
function occurrencesIn(space: Workspace, sequences: Csr): Csr {
  const { offsets, indices, columns, rows, entries } = sequences;
  const occurrences = space.emptyCsr(columns, rows, entries);
  space.scope(() => {
    const positions = space.floats(entries);
    space.kernels.fillPositions(positions, entries);
    space.kernels.transpose(space.csrOver(offsets, indices, positions, columns), occurrences);
  });
  return occurrences;
}

export async function countTables(
  space: Workspace,
  options: TransitionOptions,
  { offsets, indices, firstRemoved }: Sequences,
  userCounts: Ints,
  earlier?: Earlier,
): Promise<TransitionTables> {
  const items = userCounts.length;
  const sequences = space.csrOver(space.ints(offsets), space.ints(indices), space.floats(0), items);
  const occurrences = occurrencesIn(space, sequences);
  const uses = rowCounts(occurrences.offsets.read());
  const ranges = balancedRanges(occurrences, ROW_COST);
  const weights = space.floats(stepWeights(options));
  const scratch = space.scratch(space.kernels.transitionsScratch(items));

  async function count(name: keyof TransitionTables, direction: number, window: number, opposite?: Csr): Promise<Csr> {
    const previous = earlier?.tables[name];
    // A rare item cannot fill its row, and most items of a large catalogue are rare.
    const lengths = previous && rowCounts(previous.offsets.read());
    const rooms = uses.map((own, item) => Math.min(options.neighbours, items, (lengths?.[item] ?? 0) + own * window));
    const bounds = offsetsOf(rooms);
    const table = space.emptyCsr(items, items, bounds[items]);
    await space.scopeAsync(async () => {
      const starts = space.ints(bounds);
      const fields = { sequences, occurrences, firstRemoved, weights, window, direction, userCounts, starts, table };
      const job = space.struct('TransitionJob', fields);
      await (previous
        ? space.run('advanceTransitions', ranges, job, previous, opposite ?? null, earlier.userCounts, scratch)
        : space.run('countTransitions', ranges, job, scratch));
      space.kernels.closeRowGaps(table, starts);
    });
    return table;
  }

  return {
    forward: await count('forward', 1, weights.length, earlier?.tables.backward),
    backward: await count('backward', -1, weights.length, earlier?.tables.forward),
    adjacent: await count('adjacent', 1, 1),
  };
}
