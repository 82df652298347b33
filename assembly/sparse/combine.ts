// Bringing new entries into a sorted matrix, and taking columns out of one.
import { bytes, Csr, Floats, Ints } from '../memory';

/**
 * merged = old with the entries of `fresh`, which may have more rows. A cell in both takes the fresh value, or the sum.
 * `replaced` gets the old value of each fresh entry, or NaN. Runs of old entries move whole.
 */
export function mergeEntries(old: Csr, fresh: Csr, summed: bool, merged: Csr, replaced: Floats): void {
  mergeRows(0, fresh.rows, old, fresh, summed, merged, replaced);
}

/** Some rows of `mergeEntries`, after those before them. */
export function mergeRows(
  first: i32,
  last: i32,
  old: Csr,
  fresh: Csr,
  summed: bool,
  merged: Csr,
  replaced: Floats,
): void {
  let kept = merged.offsets[first];
  for (let row = first; row < last; row++) {
    let from = old.offsets[min(row, old.rows)];
    const end = old.offsets[min(row + 1, old.rows)];
    for (let entry = fresh.offsets[row]; entry < fresh.offsets[row + 1]; entry++) {
      const column = fresh.indices[entry];
      let until = from;
      while (until < end && old.indices[until] < column) until++;
      kept += moveRun(old, from, until, merged, kept);
      const present = until < end && old.indices[until] == column;
      replaced[entry] = present ? old.values[until] : NaN;
      merged.indices[kept] = column;
      merged.values[kept++] = fresh.values[entry] + (present && summed ? old.values[until] : 0);
      from = until + i32(present);
    }
    kept += moveRun(old, from, end, merged, kept);
    merged.offsets[row + 1] = kept;
  }
}

function moveRun(source: Csr, from: i32, until: i32, target: Csr, at: i32): i32 {
  memory.copy(target.indices.address(at), source.indices.address(from), bytes(until - from));
  memory.copy(target.values.address(at), source.values.address(from), bytes(until - from));
  return until - from;
}

/** Row slots[c] of `picked` becomes column c of `source`; a negative slot skips it. `cursors` starts as picked's offsets. */
export function pickColumns(source: Csr, slots: Ints, cursors: Ints, picked: Csr): void {
  const columns = source.indices;
  for (let row = 0; row < source.rows; row++) {
    for (let entry = source.offsets[row], end = source.offsets[row + 1]; entry < end; entry++) {
      const slot = slots[columns[entry]];
      if (slot < 0) continue;
      const at = cursors[slot];
      cursors[slot] = at + 1;
      picked.indices[at] = row;
      picked.values[at] = source.values[entry];
    }
  }
}
