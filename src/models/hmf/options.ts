import { choice, iterations, number, rank, type ValuesOf } from '../../serving/options.js';
import { marginRegularization } from '../common/max-margin/penalty.js';

export const options = {
  variant: choice({
    description: 'A binary model for each step of the scale, or one alone that tells its upper half from its lower',
    choices: ['hierarchical', 'binary'],
    default: 'hierarchical',
  }),
  rank: rank(32),
  iterations: iterations(15),
  regularization: marginRegularization({ rule: '0.95', resolve: () => 0.95 }, [4, 40]),
  penalty: choice({
    description:
      'A stage’s λ: less where its two classes are uneven, the same for every stage, or chosen near the first on held-out rows',
    choices: ['adaptive', 'flat', 'validated'],
    default: 'adaptive',
  }),
  cutoff: number({ description: 'θ, the least score at which a stage says “higher”', min: -10, max: 10, default: 0 }),
};

export type Options = ValuesOf<typeof options>;
