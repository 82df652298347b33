import type { Doubles, Matrix } from '../../../bindings/arrays.js';
import { factorScorer } from '../../serving/factor-scorer.js';
import type { Scorer, ScoringContext } from '../../serving/scorer.js';
import { doubles, matrix, type ShapeContext, type Shapes } from '../../serving/shapes.js';
import { uploadCounts, type PoissonOptions } from './counts.js';
import { Gammas, runSync } from './gammas.js';

/** The factors are posterior means. */
export type PoissonParameters = { userFactors: Matrix; itemFactors: Matrix; strengthScale: Doubles };

export const poissonShapes = ({
  users,
  items,
  options,
}: ShapeContext<{ rank: number }>): Shapes<PoissonParameters> => ({
  userFactors: matrix(users, options.rank),
  itemFactors: matrix(items, options.rank),
  strengthScale: doubles(2),
});

const FOLD_IN_STEPS = 30;

/** A visitor starts at the prior in `options` and takes the user's update, with the items held still. */
export function poissonScorer(context: ScoringContext<PoissonOptions, PoissonParameters>, itemShapes: Matrix): Scorer {
  const { space, data, options, parameters } = context;
  const items = new Gammas(space, options, itemShapes, parameters.itemFactors);
  runSync(space, items.refresh());
  return factorScorer(context, ({ history }, factors) => {
    const counts = uploadCounts(space, history, data, options, parameters.strengthScale);
    const visitor = new Gammas(space, options, space.matrix(1, factors.columns), factors);
    visitor.shapes.row(0).fill(options.priorShape);
    runSync(space, visitor.setRates(visitor.ratesGiven(items)));
    for (let step = 0; step < FOLD_IN_STEPS; step++) runSync(space, visitor.update(counts, items));
  });
}
