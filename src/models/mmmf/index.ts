// Maximum-margin matrix factorisation. With W = U + S̄A and F = W Mᵀ + b + c, it minimises
//
//   L(F) + λu/2 Σ n_i^−α (‖U_i‖² + b_i²) + λm/2 Σ m_j^−α (‖M_j‖² + c_j²) + λa/2 ‖A‖²
//
// where S̄ averages over the items that a user rated, and n and m count ratings. `offsets` turns on b and c, `adaptive`
// α, and `graphKernel` A. The all-threshold variant is the older model that these extend, and has none of them.
import { padded } from '../../../bindings/arrays.js';
import { entityBytes, solverBytes, sparseBytes } from '../../training/memory.js';
import { defineMethod, type Trainer } from '../../training/method.js';
import { countLevels } from '../common/levels.js';
import { type ThresholdParameters } from './all-threshold.js';
import { type AlternationParameters } from './alternation.js';
import { checkCombination } from './options.js';
import { mmmfServing } from './serving.js';
import { trainByAlternation, trainThresholds } from './training.js';

/** Copies of a block that a bundle and its caller hold. */
const BUNDLE_COPIES = 52;

export const mmmf = defineMethod({
  ...mmmfServing,
  title: 'Maximum-margin matrix factorisation',
  citation: 'Weimer, Karatzoglou and Smola, "Improving Maximum Margin Matrix Factorization", Machine Learning 2008',
  loss: 'penalised loss for each row, or under ordinal loss for each user',
  memory(data, { variant, rank, graphKernel }, threads) {
    const [sparse, side] = [sparseBytes(data), entityBytes(data, padded(rank) + 4)];
    if (variant === 'all-threshold') return 2.5 * sparse + 5 * side + 24 * (data.users + 4) * padded(countLevels(data));
    const common = (graphKernel ? 4 : 2.5) * sparse + (graphKernel ? 9 : 3) * side;
    if (variant === 'squared') return common + solverBytes(rank + 1, threads);
    const bundleBytes = (rows: number): number => 4 * BUNDLE_COPIES * rows * (padded(rank) + 1) + 20_000;
    return common + sparse + bundleBytes(padded(data.items)) + threads * (bundleBytes(2) + 24 * data.items);
  },
  work({ entries, users, items }, { variant, rank, iterations, graphKernel, bundleSteps }) {
    const solves = 0.06 * rank * rank * (entries + ((users + items) * rank) / 3);
    const sweepNanoseconds = {
      squared: solves + entries * (45 + (graphKernel ? 15 * rank : 0)),
      ordinal: entries * bundleSteps * (18 + 0.5 * rank) * (graphKernel ? 1.5 : 1),
      'all-threshold': entries * (25 + 0.5 * rank),
    };
    return {
      seconds: 1e-9 * iterations * sweepNanoseconds[variant],
      shorten: `Lower ${variant === 'ordinal' ? 'bundleSteps' : 'rank'} or iterations.`,
    };
  },
  worthThreads: ({ entries }, { variant }) => entries >= (variant === 'ordinal' ? 10_000 : 50_000),

  train(context): Promise<Trainer<AlternationParameters | ThresholdParameters>> {
    checkCombination(context.options);
    return context.options.variant === 'all-threshold' ? trainThresholds(context) : trainByAlternation(context);
  },

  findings(_, { variant, offsets, adaptive, graphKernel }) {
    if (variant !== 'squared' || adaptive || graphKernel) return [];
    return [
      `With these options mmmf is ${offsets ? 'biased' : 'plain'} ALS, with no margin or levels. Set variant to "ordinal" or "all-threshold" for a margin, or turn on graphKernel.`,
    ];
  },
});
