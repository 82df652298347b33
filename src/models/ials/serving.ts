import type { Csr, Doubles, Floats, Matrix, SparseRows } from '../../../bindings/arrays.js';
import { crossProductSync, rowCounts } from '../../linalg/algebra.js';
import { FACTOR_QUERIES } from '../../serving/answers.js';
import { defineServing } from '../../serving/definition.js';
import { factorScorer } from '../../serving/factor-scorer.js';
import type { ScoringContext, UserBatch } from '../../serving/scorer.js';
import { doubles, matrix } from '../../serving/shapes.js';
import { addUpTo, explaining } from '../common/attribution.js';
import { ialsOptions, type IalsOptions } from './options.js';
import { penalties, uploadWeights } from './weights.js';

export type IalsParameters = {
  userFactors: Matrix;
  itemFactors: Matrix;
  strengthScale: Doubles;
  /** Not saved. A blend that has filled in the vectors of new items gives the Gram matrix of the others. */
  gram?: Matrix;
};

export const ialsServing = defineServing({
  id: 'ials',
  task: 'ranking',
  options: ialsOptions,
  answers: ['explain', ...FACTOR_QUERIES],
  needs: ['histories'],
  shapes: ({ users, items, options }) => ({
    userFactors: matrix(users, options.rank),
    itemFactors: matrix(items, options.rank),
    strengthScale: doubles(2),
  }),
  scorer(context: ScoringContext<IalsOptions, IalsParameters>) {
    const { space, data, options, parameters } = context;
    const { kernels } = space;
    const { itemFactors, strengthScale } = parameters;
    const gram =
      parameters.gram ?? crossProductSync(space, itemFactors, itemFactors, space.matrix(options.rank, options.rank));
    const systemOf = (history: SparseRows): { weights: Csr; penalty: Floats; scratch: Floats } => ({
      weights: uploadWeights(space, history, data, options, strengthScale),
      penalty: penalties(space, rowCounts(history.offsets), data.entries / context.histories.trainedUsers(), options),
      scratch: space.scratch(kernels.normalEquationsScratch(options.rank)),
    });
    const scorer = factorScorer(context, ({ history }, factors) => {
      const { weights, penalty, scratch } = systemOf(history);
      kernels.solveImplicitRows(0, 1, weights, itemFactors, gram, penalty, factors, scratch);
    });

    /** Section 5 of the paper. */
    const explained = (batch: UserBatch, history: () => SparseRows): UserBatch => ({
      ...batch,
      ...explaining(space, history, (targets) => {
        const { weights, penalty, scratch } = systemOf(history());
        const column = space.matrix(data.items, 1).write(targets.read());
        const target = crossProductSync(space, column, itemFactors, space.matrix(1, options.rank));
        const contributions = space.floats(weights.entries);
        kernels.attributeImplicit(weights, itemFactors, gram, penalty.view()[0], target.cells, contributions, scratch);
        const scores = space.matrix(1, data.items);
        batch.scoreAll(scores);
        // Training solves a user's system only nearly, which leaves a small gap to share out.
        return addUpTo(contributions, kernels.dot(scores.cells, targets, data.items));
      }),
    });
    return {
      ...scorer,
      users: (users) => explained(scorer.users(users), () => context.histories.of(users)),
      visitor: (visitor) => explained(scorer.visitor(visitor), () => visitor.history),
    };
  },
});
