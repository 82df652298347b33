// A Gram matrix and a Cholesky solve for each row. The peers get every row's problem in one form, prepared untimed:
// (prior + Σ root²·zzᵀ) x = Σ target·z, where each z is a row of `fixed`.
import { matrixFrom } from '../../../src/linalg/algebra.js';
import { cholesky, normalMatrix, positiveDefinite, random, skewedRows, substitute } from '../plain.js';

const [ROWS, COLUMNS, PENALTY] = [300, 3500, 5];

function solveRows({ offsets, indices, roots, targets, fixed, prior }, size, solutions) {
  const [matrix, x] = [new Float64Array(size * size), new Float64Array(size)];
  for (let row = 0; row < ROWS; row++) {
    matrix.set(prior);
    x.fill(0);
    for (let entry = offsets[row]; entry < offsets[row + 1]; entry++) {
      const [z, weight, target] = [indices[entry] * size, roots[entry] ** 2, targets[entry]];
      for (let i = 0; i < size; i++) {
        const weighted = weight * fixed[z + i];
        x[i] += target * fixed[z + i];
        for (let j = 0; j <= i; j++) matrix[i * size + j] += weighted * fixed[z + j];
      }
    }
    cholesky(matrix, size, matrix);
    solutions.set(substitute(matrix, size, x), row * size);
  }
}

const withRidge = (values, size) => values.map((value, at) => value + (at % (size + 1) ? 0 : PENALTY));

/** Puts a last column beside the rows of a matrix. */
const withColumn = ({ rows, columns, values }, last) =>
  Float32Array.from({ length: rows * (columns + 1) }, (_, at) => {
    const [row, column] = [Math.floor(at / (columns + 1)), at % (columns + 1)];
    return column < columns ? values[row * columns + column] : last(row);
  });

function ials(space, sparse, fixed, rank) {
  const [gram, factors] = [positiveDefinite(rank), space.matrix(ROWS, rank)];
  const inputs = [
    space.csr(sparse),
    matrixFrom(space, fixed),
    matrixFrom(space, gram),
    space.floats(ROWS).fill(PENALTY),
  ];
  const scratch = space.scratch(space.kernels.normalEquationsScratch(rank));
  return {
    lowrank: {
      run: () => space.kernels.solveImplicitRows(0, ROWS, ...inputs, factors, scratch),
      result: () => factors.read().values,
    },
    size: rank,
    roots: sparse.values.map(Math.sqrt),
    targets: sparse.values.map((weight) => 1 + weight),
    fixed: fixed.values,
    prior: withRidge(gram.values, rank),
  };
}

/** The bias is one more unknown, as it is in bpmf. */
function als(space, sparse, fixed, rank) {
  const [size, fixedBiases] = [rank + 1, normalMatrix(1, COLUMNS).values];
  const [factors, biases] = [space.matrix(ROWS, rank), space.floats(ROWS)];
  const inputs = [space.csr(sparse), matrixFrom(space, fixed), space.floats(fixedBiases), space.floats(ROWS).fill(1)];
  const scratch = space.scratch(space.kernels.normalEquationsScratch(size));
  return {
    lowrank: {
      run: () => space.kernels.solveRatingRows(0, ROWS, ...inputs, PENALTY, PENALTY, factors, biases, scratch),
      result: () => withColumn(factors.read(), (row) => biases.view()[row]),
    },
    size,
    roots: sparse.values.map(() => 1),
    targets: sparse.values.map((value, entry) => value - fixedBiases[sparse.indices[entry]]),
    fixed: withColumn(fixed, () => 1),
    prior: withRidge(new Float32Array(size * size), size),
  };
}

export const jobs = Object.entries({ ials, als }).flatMap(([method, prepare]) =>
  [16, 32, 48, 64].map((rank) => ({
    title: `Gram and Cholesky, ${method}: ${ROWS} rows, rank ${rank}`,
    targets: { OpenBLAS: 1 / 1.5 },
    milliseconds: 200,
    contenders(space, natives) {
      const sparse = skewedRows(ROWS, COLUMNS, () => 1 + random.below(5));
      const { lowrank, size, ...arrays } = prepare(space, sparse, normalMatrix(COLUMNS, rank), rank);
      const problem = {
        shape: Int32Array.of(ROWS, COLUMNS, size),
        offsets: sparse.offsets,
        indices: sparse.indices,
        ...arrays,
      };
      const solutions = new Float32Array(ROWS * size);
      return {
        lowrank,
        ...(rank <= 32 && { JavaScript: { run: () => solveRows(problem, size, solutions), result: () => solutions } }),
        ...natives?.openBlas(problem),
      };
    },
  })),
);
