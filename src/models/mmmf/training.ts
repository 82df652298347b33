// The trainers of the two families of variants.
import { columnCounts } from '../../linalg/algebra.js';
import { copyInto } from '../../linalg/elementwise.js';
import { scoped, threaded } from '../../linalg/steps.js';
import type { Trainer, TrainingContext } from '../../training/method.js';
import { findLevels, uploadLevels } from '../common/levels.js';
import { Descent } from '../common/max-margin/descent.js';
import { unitsOf } from '../common/standardized.js';
import { randomFactors } from '../common/start.js';
import { commonThresholds, ThresholdLoss, type ThresholdParameters } from './all-threshold.js';
import { Alternation, type AlternationParameters } from './alternation.js';
import { fitLine, fitShifts } from './calibration.js';
import { countsOf } from './factorization.js';
import type { Options } from './options.js';

/** Of the starting factors. */
const ALTERNATION_DEVIATION = 0.3;
const THRESHOLD_DEVIATION = 0.1;

export async function trainByAlternation({
  space,
  data,
  options,
  key,
}: TrainingContext<Options>): Promise<Trainer<AlternationParameters>> {
  const levels =
    options.variant === 'ordinal' ? findLevels(space, data.matrix, 'The ordinal variant of mmmf').levels : undefined;
  const units = unitsOf(space, data);
  if (!options.center) units.write([0]);
  const problem = new Alternation(space, data.matrix, { units, levels }, options);
  const { model, loss, graph } = problem;
  const { users, items } = model;
  await space.scopeAsync(async () => {
    const counts = columnCounts(space, loss.slopes);
    copyInto(
      space,
      await randomFactors(space, key('item factors'), counts, options.rank, ALTERNATION_DEVIATION),
      items.factors,
    );
  });
  const userBiases = levels ? space.floats(data.users) : users.biases;
  const calibrate = threaded(function* () {
    units.write(yield* scoped(space, fitLine(space, model, data)));
    yield* fitShifts(space, model, data.matrix, units, userBiases);
  });
  return {
    sweep: async () => (await threaded(() => problem.sweep())(space)) / (levels ? data.users : data.entries),
    async parameters() {
      if (levels) await calibrate(space);
      return {
        userFactors: users.factors,
        itemFactors: items.factors,
        userBiases,
        itemBiases: items.biases,
        units,
        graphFactors: graph?.vectors,
        levels,
      };
    },
  };
}

export async function trainThresholds({
  space,
  data,
  options,
  key,
}: TrainingContext<Options>): Promise<Trainer<ThresholdParameters>> {
  const scale = findLevels(space, data.matrix, 'The all-threshold variant of mmmf');
  const ratings = uploadLevels(space, data.matrix, scale.levels);
  const userFactors = await randomFactors(
    space,
    key('user factors'),
    countsOf(ratings),
    options.rank,
    THRESHOLD_DEVIATION,
  );
  const itemFactors = await randomFactors(
    space,
    key('item factors'),
    columnCounts(space, ratings),
    options.rank,
    THRESHOLD_DEVIATION,
  );
  const loss = new ThresholdLoss(space, ratings, userFactors, itemFactors, commonThresholds(scale));
  const descent = new Descent(
    space,
    [...loss.userBlocks(), loss.itemBlock()],
    () => loss.measure(),
    options.regularization,
  );
  return {
    async sweep() {
      await threaded(() => descent.advance())(space);
      return descent.value / data.entries;
    },
    parameters: () => ({ ...scale, userFactors, itemFactors, thresholds: loss.thresholds }),
  };
}
