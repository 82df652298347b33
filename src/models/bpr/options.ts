import {
  choice,
  iterations,
  learningRate,
  rank,
  regularization,
  rounded,
  within,
  type Rule,
} from '../../serving/options.js';
import { samplingOption } from '../common/triple-options.js';

const asForUsers: Rule<number> = { rule: 'regularization', resolve: (_, earlier) => Number(earlier.regularization) };

export const bprOptions = {
  rank: rank(64, [16, 256]),
  iterations: iterations(100),
  learningRate: learningRate('The first step size', 0.1, [0.02, 0.3]),
  schedule: choice({
    description: 'Whether the step size falls to zero, or stays as in the paper',
    choices: ['linear', 'constant'],
    default: 'linear',
  }),
  regularization: regularization(
    'Shrinkage of the user in each step',
    {
      rule: '0.3 / rows^¼, from 0.004 to 0.03',
      resolve: ({ entries }) => rounded(within(0.3 / Math.sqrt(Math.sqrt(entries)), 0.004, 0.03)),
    },
    [0.002, 0.08],
  ),
  positiveRegularization: regularization('Shrinkage of the positive item in each step', asForUsers, undefined),
  negativeRegularization: regularization('Shrinkage of the negative item in each step', asForUsers, undefined),
  sampling: samplingOption,
};
