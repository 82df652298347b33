// Proximal MMMF. With x = U_i·V_j, and θ_ir the mean x of user i's ratings at level r, it minimises
// Σ (x − θ_iy)² + Σ_{r≠y} h(sign(y − r)(x − θ_ir)) + λ/2 (‖U‖² + ‖V‖²), where y is a rating's level.
import type { Csr, Matrix } from '../../../bindings/arrays.js';
import type { Workspace } from '../../../bindings/workspace.js';
import { columnCounts, rowCounts } from '../../linalg/algebra.js';
import { toFloats } from '../../linalg/elementwise.js';
import { threaded } from '../../linalg/steps.js';
import { entityBytes, sparseBytes } from '../../training/memory.js';
import { defineMethod } from '../../training/method.js';
import { countLevels, findLevels, ordinalScales, uploadLevels } from '../common/levels.js';
import { Descent } from '../common/max-margin/descent.js';
import { describePenalties } from '../common/max-margin/penalty.js';
import { randomFactors } from '../common/start.js';
import { ProximalLoss } from './loss.js';
import { type ProximalParameters } from './scorer.js';
import { pmmmfServing } from './serving.js';

const STARTING_DEVIATION = 0.1;
/** Training stops after this many steps in a row that gain little, since one may be chance. */
const STALLED_STEPS = 3;

/** The root mean square of the loss's slopes when every score is zero. It grows with the levels that users give. */
const startingSlope = threaded(function* (space: Workspace, ratings: Csr, levelCount: number) {
  const loss = new ProximalLoss(
    space,
    ratings,
    levelCount,
    space.matrix(ratings.rows, 0),
    space.matrix(ratings.columns, 0),
  );
  yield* loss.measure();
  const { values } = loss.slopes;
  return Math.sqrt(space.kernels.dot(values, values, values.length) / values.length);
});

export const pmmmf = defineMethod({
  ...pmmmfServing,
  title: 'Proximal maximum-margin factorisation',
  citation:
    'Kumar, Pujari, Sahu, Kagita and Padmanabhan, "Proximal Maximum Margin Matrix Factorization for Collaborative Filtering", Pattern Recognition Letters 2017',
  loss: 'penalised proximal loss for each row',
  memory(data, { rank }, threads) {
    const scratch = 8 * threads * data.items;
    return 3 * sparseBytes(data) + 6 * entityBytes(data, rank + 1) + 4 * data.users * (countLevels(data) + 3) + scratch;
  },

  async train({ space, data, options, key }) {
    const scale = findLevels(space, data.matrix, 'pmmmf');
    const ratings = uploadLevels(space, data.matrix, scale.levels);
    const slope = options.penalty === 'flat' ? 1 : await startingSlope(space, ratings, scale.levels.length);
    // The slopes are all zero if nobody gave two levels.
    const penalties = space.floats([options.regularization * (slope || 1)]);
    const start = (name: string, counts: Int32Array): Promise<Matrix> =>
      randomFactors(space, key(`${name} factors`), counts, options.rank, STARTING_DEVIATION);
    const userFactors = await start('user', rowCounts(data.matrix.offsets));
    const itemFactors = await start('item', columnCounts(space, ratings));
    const loss = new ProximalLoss(space, ratings, scale.levels.length, userFactors, itemFactors);
    const descent = new Descent(space, [loss.userBlock(), loss.itemBlock()], () => loss.measure(), penalties.view()[0]);
    const advance = threaded(() => descent.advance());
    let stalled = 0;
    return {
      async sweep() {
        stalled = (await advance(space)) < options.tolerance ? stalled + 1 : 0;
        return descent.value / data.entries;
      },
      converged: () => stalled >= STALLED_STEPS,
      parameters(): ProximalParameters {
        const placed = toFloats(space, userFactors);
        space.kernels.placeOneLevelUsers(ratings, itemFactors, ordinalScales(space, scale).ranking, placed);
        return { ...scale, penalties, userFactors: placed, itemFactors, boundaries: loss.boundaries };
      },
    };
  },

  findings: ({ penalties }) => [`pmmmf used λ = ${describePenalties(penalties as Float32Array)}.`],
});
