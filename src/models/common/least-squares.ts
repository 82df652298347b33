// The objective that `sgd` and `als` share, on standardised ratings y:
//
//   Σ (y_ui − b_u − b_i − p_u·q_i)²  +  strength · Σ weight(n) ‖p‖²  +  Σ biasPenalty · b²
//
// The second and third sums run over users and items, and n is the entity's number of ratings.
// Noise of size σ in n ratings adds about σ√n to the gradient of a factor, so the default penalty has that
// size too. One setting then suits clean and noisy, sparse and dense data.
import type { Doubles, Floats, Matrix } from '../../../bindings/arrays.js';
import type { Workspace } from '../../../bindings/workspace.js';
import { factorScorer, factorShapes } from '../../serving/factor-scorer.js';
import { choice, regularization, type ChoiceOption, type NumberOption } from '../../serving/options.js';
import type { Scorer, ScoringContext } from '../../serving/scorer.js';
import { doubles, type ShapeContext, type Shapes } from '../../serving/shapes.js';
import { uploadStandardized } from './standardized.js';
import type { Side } from './training-error.js';

const PENALTIES = ['adaptive', 'count', 'flat'] as const;
type Penalty = (typeof PENALTIES)[number];
export type PenaltyOptions = { penalty: Penalty; regularization: number };

/** `adaptive` is the method's default strength for that penalty. */
export function penaltyOptions(adaptive: number): { penalty: ChoiceOption<Penalty>; regularization: NumberOption } {
  const defaults = { adaptive, count: 0.08, flat: 15 };
  const rule = PENALTIES.map((penalty) => `${defaults[penalty]} for ${penalty}`).join(', ');
  return {
    penalty: choice({
      description:
        'How the factor penalty grows with an entity’s n ratings: as √n times the training error, as n, or not at all',
      choices: PENALTIES,
      default: 'adaptive',
    }),
    regularization: regularization(
      'Strength of the factor penalty',
      { rule, resolve: (_, { penalty }) => defaults[penalty as Penalty] },
      [0.7, 2.5],
    ),
  };
}

/** Entities with few ratings are shrunk as if they had this many more. */
const EXTRA_RATINGS = 30;
/** Keeps the systems well conditioned when the ratings can be fitted exactly. */
const LEAST_ERROR = 0.01;
/** A guess at the training error before the first sweep has measured it. */
export const STARTING_ERROR = 0.8;

export function penaltyWeight({ penalty }: PenaltyOptions, count: number): number {
  if (penalty === 'adaptive') return Math.sqrt(count + EXTRA_RATINGS);
  return penalty === 'count' ? count : 1;
}

export function penaltyStrength({ penalty, regularization }: PenaltyOptions, error: number): number {
  return penalty === 'adaptive' ? regularization * Math.max(error, LEAST_ERROR) : regularization;
}

export type LeastSquaresParameters = {
  userFactors: Matrix;
  itemFactors: Matrix;
  userBiases: Floats;
  itemBiases: Floats;
  units: Doubles;
  /** The final strength, then the user and the item bias penalty. */
  penalties: Doubles;
};

export const leastSquaresShapes = (context: ShapeContext<{ rank: number }>): Shapes<LeastSquaresParameters> => ({
  ...factorShapes(context, context.options.rank),
  penalties: doubles(3),
});

export function leastSquaresParameters(
  space: Workspace,
  users: Side,
  items: Side,
  units: Doubles,
  penalties: number[],
): LeastSquaresParameters {
  return {
    userFactors: users.factors,
    itemFactors: items.factors,
    userBiases: users.biases,
    itemBiases: items.biases,
    units,
    penalties: space.doubles(penalties),
  };
}

/** A visitor's factors minimise the same objective exactly, with the items fixed. */
export function leastSquaresScorer(context: ScoringContext<PenaltyOptions, LeastSquaresParameters>): Scorer {
  const { space, options, parameters } = context;
  const { kernels } = space;
  return factorScorer(context, ({ history }, factors, bias) => {
    const [strength, biasPenalty] = parameters.penalties.read();
    const ratings = uploadStandardized(space, history, parameters.units);
    const weights = space.floats([penaltyWeight(options, history.values.length)]);
    const scratch = space.scratch(kernels.normalEquationsScratch(factors.columns + 1));
    kernels.solveRatingRows(
      0,
      1,
      ratings,
      parameters.itemFactors,
      parameters.itemBiases,
      weights,
      strength,
      biasPenalty,
      factors,
      bias,
      scratch,
    );
  });
}
