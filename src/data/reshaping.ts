// Merging and filtering a large matrix a block of rows at a time, with pauses. Labels are dropped.
import { type Work } from '../../bindings/work.js';
import { blocksOf, rangesOfSize } from './blocks.js';
import { filterEntries, mergeRepeats, unlabelled, type Interactions, type Merging } from './interactions.js';

/** A block of this size takes a few milliseconds. */
export const BLOCK_ENTRIES = 2 ** 16;

/** `change` treats each row alone and adds no entry. `start` is the position of its block's first entry. */
export function* reshaping(
  source: Interactions,
  change: (block: Interactions, start: number) => Interactions,
): Work<Interactions> {
  const {
    rows,
    columns,
    indices: { length },
  } = source;
  if (length <= BLOCK_ENTRIES) return change(unlabelled(source), 0);
  const [offsets, indices, values] = [new Int32Array(rows + 1), new Int32Array(length), new Float32Array(length)];
  const times = source.times && new Float64Array(length);
  for (const { first, block } of blocksOf(source, rangesOfSize(source.offsets, BLOCK_ENTRIES))) {
    const [changed, start] = [change(block, source.offsets[first]), offsets[first]];
    offsets.set(
      changed.offsets.map((offset) => start + offset),
      first,
    );
    indices.set(changed.indices, start);
    values.set(changed.values, start);
    times?.set(changed.times!, start);
    yield;
  }
  // The room past the end was never written, so it takes no memory.
  const end = offsets[rows];
  return {
    rows,
    columns,
    offsets,
    indices: indices.subarray(0, end),
    values: values.subarray(0, end),
    times: times?.subarray(0, end),
  };
}

export const mergingRepeats = (source: Interactions, rule: Merging): Work<Interactions> =>
  reshaping(source, (block) => mergeRepeats(block, rule));

/** The entries with low ≤ mark < high. */
export const filtering = (source: Interactions, low: number, high: number, marks = source.values): Work<Interactions> =>
  reshaping(source, (block, start) =>
    filterEntries(block, low, high, (space) => space.floats(marks.subarray(start, start + block.values.length))),
  );
