// There are no biases to fall back on, so whoever has no ratings stands in as the mean user or item.
import { padded, type Doubles, type Floats, type Matrix, type SparseRows } from '../../../bindings/arrays.js';
import { pickRows } from '../../linalg/algebra.js';
import { transposeInto } from '../../linalg/elementwise.js';
import { factorBatch, factorForm } from '../../serving/factor-scorer.js';
import type { Scorer, ScoringContext, UserBatch } from '../../serving/scorer.js';
import type { Options } from './options.js';
import { refuseNegative, uploadScaled } from './scale.js';
import { pairUp, project, sideOf, subtractFromRatings, zeroIterate } from './side.js';

export type Parameters = {
  /** The members side by side. */
  userFactors: Matrix;
  itemFactors: Matrix;
  meanUser: Floats;
  meanItem: Floats;
  /** Zero, then the unit of the ratings over the number of members. */
  units: Doubles;
  /** The sweeps that training took. */
  sweeps: Doubles;
};

type Context = ScoringContext<Options, Parameters>;

/**
 * A visitor is fitted against trained item factors, not random ones, and so needs only this share of training's sweeps.
 */
const VISITOR_SHARE = 0.5;
const MOST_VISITOR_SWEEPS = 100;

/** One member's factors for a visitor: the user update, from the mean user, with the items held still. */
function foldIn({ space, options, parameters }: Context, history: SparseRows, member: number): Float32Array {
  const { kernels } = space;
  const { rank } = options;
  const count = history.indices.length;
  const own = { ...history, columns: count, indices: history.indices.map((_, at) => at) };
  const side = sideOf(space, uploadScaled(space, own, parameters.units.view()[1] * options.members), options);
  const rated = space.matrix(count, rank);
  kernels.copyColumns(
    pickRows(space, parameters.itemFactors, space.ints(history.indices)),
    member * rank,
    rank,
    rated,
    0,
  );
  const start = space.matrix(1, rank).write(parameters.meanUser.read().subarray(member * rank, (member + 1) * rank));
  kernels.dotsAtEntries(0, 1, side.ratings, start, rated, side.residuals.values);
  subtractFromRatings(space, side);

  const items = transposeInto(space, rated, space.matrix(rank, count));
  const iterate = zeroIterate(space, rank, 1);
  transposeInto(space, start, iterate.free);
  transposeInto(space, start, iterate.projected);
  const [itemPairs, zeros] = [space.floats(2 * padded(count)), space.floats(count)];
  const sweeps = Math.min(MOST_VISITOR_SWEEPS, Math.ceil(VISITOR_SHARE * parameters.sweeps.view()[0]));
  for (let step = 0; step < sweeps * rank; step++) {
    const factor = step % rank;
    pairUp(space, iterate.free, factor, step === 0, side.pairs, zeros);
    pairUp(space, items, factor, step === 0, itemPairs, zeros);
    kernels.exchangeFactor(0, 1, side.residuals, side.pairs, itemPairs, false, zeros, side.rhs, side.curvatures);
    project(space, side, iterate, factor, options.multiplierStep);
  }
  return iterate.projected.read().values;
}

export function anlfScorer(context: Context): Scorer {
  const { space, options, parameters } = context;
  const form = factorForm(context);

  function batch(factors: Matrix): UserBatch {
    const known = factorBatch(space, form, factors, space.floats(factors.rows));
    return {
      scoreAll: known.scoreAll,
      scoreEach(items, scores) {
        known.scoreEach(items, scores);
        const view = scores.view();
        items.view().forEach((item, row) => {
          if (item >= 0) return;
          const own = factors.cells.part(row * factors.stride, factors.columns);
          view[row] = form.scale * space.kernels.dot(own, parameters.meanItem, own.length);
        });
      },
    };
  }

  return {
    factors: form,
    users(users) {
      const factors = pickRows(space, form.userFactors, space.ints(users));
      users.forEach((user, row) => {
        if (user < 0) factors.row(row).set(parameters.meanUser.view());
      });
      return batch(factors);
    },
    visitor({ history }) {
      for (const value of history.values) refuseNegative(value, 'the values in the history');
      const factors = space.matrix(1, form.itemFactors.columns).write(parameters.meanUser.read());
      for (let member = 0; member < options.members && history.values.length > 0; member++) {
        const fitted = space.scope(() => foldIn(context, history, member));
        factors.row(0).set(fitted, member * options.rank);
      }
      return batch(factors);
    },
  };
}
