// Every cell of a trained model, a block of rows at a time and unclipped.
import { Pacer } from '../../bindings/pacer.js';
import type { Model } from '../serving/model.js';
import type { ColumnUnits } from './units.js';

const CELLS_PER_BLOCK = 2 ** 16;
const MOST_ROWS_PER_BLOCK = 1024;

export async function estimateCells(
  model: Model,
  { offsets, scales, deviationScales }: ColumnUnits,
  signal?: AbortSignal,
): Promise<{ values: Float64Array; sd?: Float64Array }> {
  const { state, predictor } = model.internals;
  const { users: rows, items: columns } = state.data;
  const block = Math.min(MOST_ROWS_PER_BLOCK, 4 * Math.ceil(CELLS_PER_BLOCK / columns / 4));
  const values = new Float64Array(rows * columns);
  let sd: Float64Array | undefined;
  const pacer = new Pacer(signal);

  for (let first = 0; first < rows; first += block) {
    const count = Math.min(block, rows - first);
    predictor.use((scorer, space) => {
      const batch = scorer.users(Int32Array.from({ length: count }, (_, at) => first + at));
      const scores = space.uninitializedMatrix(count, columns);
      batch.scoreAll(scores);
      for (let at = 0; at < count; at++) {
        const [row, start] = [scores.row(at), (first + at) * columns];
        for (let column = 0; column < columns; column++)
          values[start + column] = offsets[column] + scales[column] * row[column];
      }

      const { posterior } = batch;
      if (!posterior) return;
      sd ??= new Float64Array(values.length);
      const [items, deviations] = [space.ints(count), space.floats(count)];
      for (let column = 0; column < columns; column++) {
        space.scope(() => posterior.ratingDeviations(items.fill(column), deviations));
        const found = deviations.view();
        for (let at = 0; at < count; at++) sd[(first + at) * columns + column] = deviationScales[column] * found[at];
      }
    });
    await pacer.pause();
  }
  return sd ? { values, sd } : { values };
}
