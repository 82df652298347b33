// The scorer of every method whose score is factors plus biases.
import type { Doubles, Floats, Matrix } from '../../bindings/arrays.js';
import type { Workspace } from '../../bindings/workspace.js';
import type { DataShape } from '../data/observations.js';
import { pickRows, pickValues } from '../linalg/algebra.js';
import type { FactorForm, Scorer, ScoringContext, UserBatch, Visitor } from './scorer.js';
import { type Shape, doubles, floats, matrix } from './shapes.js';

/** A method leaves out what it does not have. */
export type FactorParameters = {
  readonly userFactors?: Matrix;
  readonly itemFactors?: Matrix;
  readonly userBiases?: Floats;
  readonly itemBiases?: Floats;
  /** The offset and scale that turn a standardised score into a rating. */
  readonly units?: Doubles;
};

type FactorContext = Pick<ScoringContext<unknown, FactorParameters>, 'space' | 'data' | 'parameters'>;

/** The shapes of all five arrays. */
export const factorShapes = ({ users, items }: DataShape, rank: number): Record<keyof FactorParameters, Shape> => ({
  userFactors: matrix(users, rank),
  itemFactors: matrix(items, rank),
  userBiases: floats(users),
  itemBiases: floats(items),
  units: doubles(2),
});

/** Writes a visitor's one row of factors and their bias. Both start at zero. */
export type FoldIn = (visitor: Visitor, factors: Matrix, bias: Floats) => void;

export function factorForm({ space, parameters, data }: FactorContext): FactorForm {
  const [offset, scale] = parameters.units?.view() ?? [0, 1];
  return {
    userFactors: parameters.userFactors ?? space.matrix(data.users, 0),
    itemFactors: parameters.itemFactors ?? space.matrix(data.items, 0),
    userBiases: parameters.userBiases ?? space.floats(data.users),
    itemBiases: parameters.itemBiases ?? space.floats(data.items),
    offset,
    scale,
  };
}

export function factorBatch({ kernels }: Workspace, form: FactorForm, factors: Matrix, biases: Floats): UserBatch {
  const { itemFactors, itemBiases, offset, scale } = form;
  const own = { ...form, userFactors: factors, userBiases: biases };
  return {
    factors: own,
    scoreTerms() {
      return [{ weight: 1, form: own }];
    },
    scoreAll(scores) {
      kernels.multiplyByTranspose(0, factors.rows, factors, itemFactors, scores);
      kernels.addBiases(scores, biases, itemBiases, offset, scale);
    },
    scoreEach: (items, scores) =>
      kernels.scorePairs(factors, biases, items, itemFactors, itemBiases, offset, scale, scores),
  };
}

export function factorScorer(context: FactorContext, foldIn?: FoldIn): Scorer {
  const { space } = context;
  const form = factorForm(context);
  return {
    factors: form,
    users(users) {
      const picks = space.ints(users);
      return factorBatch(
        space,
        form,
        pickRows(space, form.userFactors, picks),
        pickValues(space, form.userBiases, picks),
      );
    },
    visitor(visitor) {
      const factors = space.matrix(1, form.itemFactors.columns);
      const bias = space.floats(1);
      foldIn?.(visitor, factors, bias);
      return factorBatch(space, form, factors, bias);
    },
  };
}
