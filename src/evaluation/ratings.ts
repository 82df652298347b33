// How far a model's predicted ratings are from the held-out ones.
import type { Pacer } from '../../bindings/pacer.js';
import { withWorkspace } from '../../bindings/workspace.js';
import type { Dataset } from '../data/dataset.js';
import { scaleOf } from '../data/feedback.js';
import { toTriples } from '../data/interactions.js';
import type { Model } from '../serving/model.js';
import { predictCells } from '../serving/queries.js';
import type { HeldOut } from './held-out.js';
import type { Metrics } from './metrics.js';

const CELLS_PER_TURN = 8192;

export const total = (values: Float64Array): number => values.reduce((sum, value) => sum + value, 0);

export interface RatingScores {
  readonly metrics: Metrics;
  /** The sum of each test user's squared errors. */
  readonly squares: Float64Array;
}

export async function scoreRatings(model: Model, held: HeldOut, pacer: Pacer): Promise<RatingScores> {
  const { state, predictor } = model.internals;
  const { min, max } = scaleOf(state.data.values);
  const { rows, columns, times } = toTriples(held.matrix);
  const predicted = new Float32Array(rows.length);
  for (let begin = 0; begin < rows.length; begin += CELLS_PER_TURN) {
    const end = begin + CELLS_PER_TURN;
    const users = rows.subarray(begin, end).map((user) => held.users[user]);
    const items = columns.subarray(begin, end).map((item) => held.items[item]);
    predictor.use((scorer, space) =>
      predicted.set(predictCells(space, scorer, users, items, times?.subarray(begin, end)), begin),
    );
    await pacer.pause();
  }
  const [squares, absolutes] = withWorkspace((space) => {
    const clipped = space.floats(predicted);
    space.kernels.clamp(clipped, clipped.length, min, max);
    const sums = [space.doubles(held.matrix.rows), space.doubles(held.matrix.rows)] as const;
    space.kernels.errorSums(space.csr(held.matrix), clipped, ...sums);
    return sums.map((sum) => sum.read());
  });
  const mae = total(absolutes) / rows.length;
  const metrics = { rmse: Math.sqrt(total(squares) / rows.length), mae, ...(max > min && { nmae: mae / (max - min) }) };
  return { metrics, squares };
}

/** Nothing, for a model that gives no intervals. */
export async function scoreIntervals(
  model: Model,
  test: Dataset,
  held: HeldOut,
  level: number,
  pacer: Pacer,
): Promise<Metrics> {
  if (!model.info.answers.includes('interval')) return {};
  const { users, items } = test.contents;
  const { rows, columns, values, times } = toTriples(held.matrix);
  let inside = 0;
  for (let at = 0; at < rows.length; at++) {
    const time = times && !Number.isNaN(times[at]) ? times[at] : undefined;
    const range = model.interval(users.ids[rows[at]], items.ids[columns[at]], { level, time });
    if (Math.fround(range.low) <= values[at] && values[at] <= Math.fround(range.high)) inside++;
    if (at % 64 === 0) await pacer.pause();
  }
  return { intervalCoverage: inside / rows.length };
}
