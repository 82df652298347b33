import { test } from 'uvu';
import { withWorkspace } from '../../bindings/workspace.js';
import { transposed } from '../../src/linalg/algebra.js';
import { allClose } from '../support/assertions.js';
import {
  cell,
  flip,
  noise,
  place,
  positiveDefinite,
  readPadded,
  sameMatrix,
  scaleColumns,
  sparsify,
  tabulate,
  times,
} from '../support/dense.js';

test('weighted Gram matrices and quadratic forms of sparse rows match dense products', () =>
  withWorkspace((space) => {
    const draws = noise(9, 7);
    // Row 0 and column 0 are empty.
    const dense = tabulate(9, 7, (row, column) => ((row * column) % 4 === 0 ? 0 : cell(draws, row, column)));
    const [features, weights] = [space.csr(sparsify(dense)), noise(1, 9, 2).values];
    const gram = space.doubleMatrix(7, 7);
    space.kernels.addWeightedGram(0, 7, features, transposed(space, features), space.floats(weights), gram);
    sameMatrix(readPadded(gram), times(scaleColumns(flip(dense), weights), dense), 1e-12);

    const [square, forms] = [positiveDefinite(7), space.floats(9)];
    space.kernels.quadraticForms(0, 9, features, place(space, 'doubleMatrix', square), forms);
    const products = times(times(dense, square), flip(dense));
    allClose(
      forms.read(),
      weights.map((_, row) => cell(products, row, row)),
      1e-6,
    );
  }));

test.run();
