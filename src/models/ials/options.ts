import type { DataShape } from '../../data/observations.js';
import { choice, iterations, number, rank, regularization, rounded, type ValuesOf } from '../../serving/options.js';
import { scalingOption } from '../common/strengths.js';

/** The penalty removes directions weaker than itself. This is half the strength of those that chance alone makes. */
function noiseLevel({ users, items, entries }: DataShape, confidence: number): number {
  return 0.5 * (1 + confidence) * (Math.sqrt(entries / users) + Math.sqrt(entries / items));
}

export const ialsOptions = {
  rank: rank(64, [16, 256]),
  iterations: iterations(15),
  confidence: number({
    description: 'Extra weight of a typical observed cell over an unobserved one',
    min: 0,
    max: 1e6,
    default: 3,
    search: [0.5, 50],
  }),
  regularization: regularization(
    'Penalty on the factors of an entity with the average number of rows',
    {
      rule: '(1 + confidence) · (√(rows / users) + √(rows / items)) / 2',
      resolve: (data, { confidence }) => rounded(noiseLevel(data, Number(confidence))),
    },
    [1, 300],
  ),
  penalty: choice({
    description: 'How the penalty grows with an entity’s n rows: as √n, or not at all',
    choices: ['adaptive', 'flat'],
    default: 'adaptive',
  }),
  scaling: scalingOption,
  solver: choice({
    description: 'A few preconditioned conjugate-gradient steps for each row, or an exact solve',
    choices: ['conjugate-gradients', 'cholesky'],
    default: 'conjugate-gradients',
  }),
};

export type IalsOptions = ValuesOf<typeof ialsOptions>;
