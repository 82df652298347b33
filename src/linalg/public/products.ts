import { withWorkspace } from '../../../bindings/workspace.js';
import { checkBoolean, checkKeys } from '../../base/checks.js';
import { transposed } from '../algebra.js';
import { gemmSync } from '../products.js';
import {
  badInput,
  blank,
  checkDense,
  checkSparse,
  isDouble,
  LARGEST_FLOAT,
  placeDense,
  placeSparse,
  shapeOf,
  type DenseMatrix,
  type FloatArray,
  type SparseMatrix,
  type Wider,
} from './matrices.js';

export interface MultiplyOptions {
  transposeA?: boolean;
  transposeB?: boolean;
}

type Shape = Pick<DenseMatrix, 'rows' | 'columns'>;

function productShape(a: Shape, b: Shape, { transposeA = false, transposeB = false }: MultiplyOptions): Shape {
  const turned = ({ rows, columns }: Shape): Shape => ({ rows: columns, columns: rows });
  const left = checkBoolean('transposeA', transposeA) ? turned(a) : a;
  const right = checkBoolean('transposeB', transposeB) ? turned(b) : b;
  if (left.columns !== right.rows) {
    const after = transposeA || transposeB ? ', after transposing' : '';
    throw badInput(`Cannot multiply ${shapeOf(left)} by ${shapeOf(right)}${after}: the inner sizes differ.`);
  }
  return { rows: left.rows, columns: right.columns };
}

/** a · b, in double precision if either is. */
export function multiply<A extends FloatArray, B extends FloatArray>(
  a: DenseMatrix<A>,
  b: DenseMatrix<B>,
  options?: MultiplyOptions,
): DenseMatrix<Wider<A, B>>;
export function multiply(a: DenseMatrix, b: DenseMatrix, options: MultiplyOptions = {}): DenseMatrix {
  checkKeys(options, ['transposeA', 'transposeB'], 'multiply');
  checkDense('a', a);
  checkDense('b', b);
  const { rows, columns } = productShape(a, b, options);
  return withWorkspace((space) => {
    const product = blank(space, rows, columns, isDouble(a.values) || isDouble(b.values));
    const left = placeDense(space, a);
    gemmSync(space, left, a === b ? left : placeDense(space, b), product, options);
    return product.read();
  });
}

/** a · b for a sparse a, in single precision. */
export function multiplySparse(
  a: SparseMatrix,
  b: DenseMatrix,
  options: Pick<MultiplyOptions, 'transposeA'> = {},
): DenseMatrix<Float32Array> {
  checkKeys(options, ['transposeA'], 'multiplySparse');
  checkSparse('a', a, LARGEST_FLOAT);
  checkDense('b', b, LARGEST_FLOAT);
  const { rows, columns } = productShape(a, b, options);
  return withWorkspace((space) => {
    const [product, sparse] = [space.matrix(rows, columns), placeSparse(space, a)];
    const dense = space.matrix(b.rows, b.columns).write(b.values);
    space.kernels.multiplySparse(0, rows, options.transposeA ? transposed(space, sparse) : sparse, dense, product);
    return product.read();
  });
}
