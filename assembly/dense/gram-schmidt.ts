import { DoubleMatrix, Doubles } from '../memory';
import { DoubleRow } from './double-row';

/**
 * Makes these rows orthonormal to all before them, so ranges must run in order. Column j of `r` gets row j's
 * coordinates. A row with no more than `tolerance` of its length left becomes zero. `overlaps` is working room.
 */
export function orthonormalizeRows(
  begin: i32,
  end: i32,
  basis: DoubleMatrix,
  tolerance: f64,
  r: DoubleMatrix,
  overlaps: Doubles,
): void {
  const width = basis.stride;
  for (let row = begin; row < end; row++) {
    const vector = basis.row(row),
      original = sqrt(DoubleRow.dot(vector, vector, width));
    // The second pass removes what rounding left of the first.
    for (let pass = 0; pass < 2; pass++) {
      for (let earlier = 0; earlier < row; earlier++) {
        overlaps[earlier] = DoubleRow.dot(basis.row(earlier), vector, width);
        r.row(earlier)[row] += overlaps[earlier];
      }
      DoubleRow.subtractRows(vector, overlaps, basis.cells, width, row, width);
    }
    const length = sqrt(DoubleRow.dot(vector, vector, width)),
      dependent = length <= tolerance * original;
    r.row(row)[row] = dependent ? 0 : length;
    DoubleRow.scale(vector, dependent ? 0 : 1 / length, width);
  }
}
