// Products of a history with the three tables, at a few candidates. A lane holds each rate of decay, so one pass over
// a table serves them all.
import { Lanes } from '../../lanes';
import { Csr, Matrix } from '../../memory';

/** For each item of one history, adds its weights in the lanes of `mask`, times its row of `table`, to `sums`. */
function addRows(recent: Csr, row: i32, mask: v128, table: Csr, sums: Matrix): void {
  const columns = table.indices,
    values = table.values,
    cells = sums.cells;
  for (let seen = recent.offsets[row], last = recent.offsets[row + 1]; seen < last; seen++) {
    const weights = v128.and(recent.values.lanes(4 * seen), mask),
      item = recent.indices[seen];
    if (!v128.any_true(weights)) continue;
    for (let entry = table.offsets[item], end = table.offsets[item + 1]; entry < end; entry++) {
      const cell = 4 * columns[entry];
      cells.setLanes(cell, Lanes.addProduct(cells.lanes(cell), weights, values.splat(entry)));
    }
  }
}

function clearCandidates(candidates: Csr, row: i32, sums: Matrix): void {
  for (let entry = candidates.offsets[row]; entry < candidates.offsets[row + 1]; entry++)
    if (candidates.indices[entry] >= 0) sums.row(candidates.indices[entry]).setLanes(0, Lanes.zero());
}

function copyCandidates(candidates: Csr, row: i32, sums: Matrix, values: Matrix, column: i32): void {
  for (let entry = candidates.offsets[row]; entry < candidates.offsets[row + 1]; entry++) {
    const item = candidates.indices[entry];
    values.row(entry).setLanes(column, item < 0 ? Lanes.zero() : sums.row(item).lanes(0));
  }
}

/**
 * `recent` has four values for each entry. Each entry of `candidates` gets a row of `values`: the first three weights
 * times `forward`, the fourth times `adjacent`, and the first three times `backward`. `sums` is items × 4. Only its
 * candidates' rows are cleared and read, so it may hold anything, and the cost does not follow the catalogue.
 */
export function readTransitions(
  recent: Csr,
  forward: Csr,
  adjacent: Csr,
  backward: Csr,
  candidates: Csr,
  sums: Matrix,
  values: Matrix,
): void {
  const three = Lanes.first(3);
  for (let row = 0; row < recent.rows; row++) {
    clearCandidates(candidates, row, sums);
    addRows(recent, row, three, forward, sums);
    addRows(recent, row, v128.not(three), adjacent, sums);
    copyCandidates(candidates, row, sums, values, 0);
    clearCandidates(candidates, row, sums);
    addRows(recent, row, three, backward, sums);
    copyCandidates(candidates, row, sums, values, 4);
  }
}
