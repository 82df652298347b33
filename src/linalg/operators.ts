// Matrices seen only through their products with blocks of vectors.
import { Csr, Matrix } from '../../bindings/arrays.js';
import { balancedRanges } from '../../bindings/ranges.js';
import type { Workspace } from '../../bindings/workspace.js';
import { transposed } from './algebra.js';
import { gemmSteps } from './products.js';
import { scoped, step, type Steps } from './steps.js';

/** The matrix a · bᵀ, which is never formed. */
export interface FactorPair {
  readonly a: Matrix;
  readonly b: Matrix;
}

export interface Operator {
  readonly rows: number;
  /** product = this · vectors. */
  times(vectors: Matrix, product: Matrix): Steps;
}

function sparseOperator(matrix: Csr): Operator {
  const ranges = balancedRanges(matrix);
  return {
    rows: matrix.rows,
    *times(vectors, product) {
      yield step('multiplySparse', ranges, matrix, vectors, product);
    },
  };
}

function denseOperator(space: Workspace, matrix: Matrix, transposeA: boolean): Operator {
  return {
    rows: transposeA ? matrix.columns : matrix.rows,
    times: (vectors, product) => gemmSteps(space, matrix, vectors, product, { transposeA }),
  };
}

function pairOperator(space: Workspace, a: Matrix, b: Matrix): Operator {
  function* times(vectors: Matrix, product: Matrix): Steps {
    const inner = space.matrix(b.columns, vectors.columns);
    yield* gemmSteps(space, b, vectors, inner, { transposeA: true });
    yield* gemmSteps(space, a, inner, product);
  }
  return { rows: a.rows, times: (vectors, product) => scoped(space, times(vectors, product)) };
}

/** A matrix and its transpose. For a sparse matrix without its `transpose`, this allocates one. */
export function operatorsOf(
  space: Workspace,
  source: Csr | Matrix | FactorPair,
  transpose?: Csr,
): [Operator, Operator] {
  if (source instanceof Csr) return [sparseOperator(source), sparseOperator(transpose ?? transposed(space, source))];
  if (source instanceof Matrix) return [denseOperator(space, source, false), denseOperator(space, source, true)];
  return [pairOperator(space, source.a, source.b), pairOperator(space, source.b, source.a)];
}
