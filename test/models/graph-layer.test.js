import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { withWorkspace } from '../../bindings/workspace.js';
import { readGraph } from '../../src/data/graph.js';
import { IdIndex } from '../../src/data/ids.js';
import { synchronous } from '../../src/linalg/steps.js';
import { edgeless, undirected } from '../../src/models/common/graph/adjacency.js';
import { kernelPower } from '../../src/models/common/graph/covariances.js';
import { laplacianOf, shifted, shiftedDiagonal } from '../../src/models/common/graph/laplacian.js';
import { nearestSync, neighbourGraph } from '../../src/models/common/graph/nearest.js';
import { apply, operatorDiagonal } from '../../src/models/common/graph/operator.js';
import { solveColdRows } from '../../src/models/common/graph/solve.js';
import { allClose, below, refuses } from '../support/assertions.js';
import {
  cell,
  identity,
  noise,
  onThreads,
  place,
  readPadded,
  sameMatrix,
  sparsify,
  tabulate,
  times,
} from '../support/dense.js';

const NODES = 37;
const draws = noise(NODES, NODES);
/** Node 0 is isolated, and node 1 is a hub. */
const weights = tabulate(NODES, NODES, (a, b) => {
  const draw = cell(draws, Math.min(a, b), Math.max(a, b));
  return a !== b && a * b > 0 && (draw > 0.7 || Math.min(a, b) === 1) ? Math.abs(draw) : 0;
});
const graph = sparsify(weights);
const degrees = times(
  weights,
  tabulate(NODES, 1, () => 1),
).values;
const plain = tabulate(NODES, NODES, (a, b) => (a === b ? degrees[a] : -cell(weights, a, b)));
const normalized = tabulate(NODES, NODES, (a, b) => cell(plain, a, b) / Math.sqrt(degrees[a] * degrees[b] || 1));
const tall = noise(NODES, 7, 2);

const affine = (a, scale, shift) => tabulate(a.rows, a.rows, (r, c) => scale * cell(a, r, c) + (r === c ? shift : 0));

function exponential(a) {
  const small = affine(a, 2 ** -12, 0);
  let result = identity(a.rows);
  for (let order = 5; order > 0; order--) result = affine(times(small, result), 1 / order, 1);
  for (let doubling = 0; doubling < 12; doubling++) result = times(result, result);
  return result;
}

function applied(space, operator, input = tall) {
  const output = place(space, 'matrix', noise(input.rows, input.columns, 9));
  synchronous(() => operator(place(space, 'matrix', input), output))(space);
  return readPadded(output);
}

function read(edges) {
  return readGraph(
    edges.map(([from, to, weight]) => ({ from, to, weight })),
    'userGraph',
    new IdIndex(),
  )();
}

test('self-loops and zero weights go, and repeated edges are averaged', () => {
  const edges = [
    ['a', 'a', 9],
    ['a', 'b', 1],
    ['a', 'b', 3],
    ['b', 'a', 4],
    ['b', 'c', 0],
    ['d', 'b'],
  ];
  const { offsets, indices, values } = undirected(read(edges), 'userGraph');
  assert.equal(
    [[...offsets], [...indices], [...values]],
    [
      [0, 1, 3, 3, 4],
      [1, 0, 3, 1],
      [3, 3, 1, 1],
    ],
  );
});

test('a negative weight is refused, even if the edge back outweighs it', () =>
  refuses(
    () =>
      undirected(
        read([
          ['a', 'b', -0.1],
          ['b', 'a', 3],
        ]),
        'userGraph',
      ),
    'BAD_VALUE',
    /userGraph has 1 negative weight, such as -0.1\./,
  ));

for (const [form, dense] of Object.entries({ plain, normalized })) {
  const kernels = {
    diffusion: [0.2, 0.1, affine(exponential(affine(dense, -0.2, 0)), 1, 0.1)],
    'regularized-laplacian': [0.7, 0, affine(dense, 0.7, 1)],
    'commute-time': [1, 0.3, affine(dense, 1, 0.3)],
  };
  for (const [kind, [strength, ridge, reference]] of Object.entries(kernels)) {
    test(`the ${kind} kernel of the ${form} Laplacian, its inverse and their roots match dense ones`, () =>
      withWorkspace((space) => {
        const laplacian = laplacianOf(space, graph, form);
        const sign = kind === 'diffusion' ? 1 : -1;
        const power = (exponent, input) =>
          applied(space, kernelPower(space, laplacian, { kind, strength, ridge }, sign * exponent), input);
        sameMatrix(power(1), times(reference, tall), 2e-5);
        sameMatrix(times(reference, power(-1)), tall, 1e-3, 'inverse');
        sameMatrix(power(0.5, power(0.5)), times(reference, tall), 1e-4, 'root');
        sameMatrix(power(-0.5, power(0.5)), tall, 1e-4, 'inverse root');
      }));
  }
}

test('without edges a kernel is a multiple of the identity', () =>
  withWorkspace((space) => {
    const kernel = { kind: 'diffusion', strength: 1, ridge: 3 };
    const root = kernelPower(space, laplacianOf(space, edgeless(NODES)), kernel, 0.5);
    sameMatrix(applied(space, root), times(affine(plain, 0, 2), tall), 1e-6);
  }));

test('kernels that f32 cannot apply are refused', async () => {
  const power = (kernel, exponent) => () =>
    withWorkspace((space) => kernelPower(space, laplacianOf(space, graph), kernel, exponent));
  await refuses(power({ kind: 'diffusion', strength: 5 }, -1), 'BAD_OPTION', /cannot be inverted/);
  await refuses(power({ kind: 'diffusion', strength: 1e7 }, 1), 'BAD_OPTION', /too steep/);
});

test('the diagonal of an operator is exact', () =>
  onThreads(1, async (space) => {
    const precision = kernelPower(space, laplacianOf(space, graph), { kind: 'diffusion', strength: 0.05 }, -1);
    const dense = exponential(affine(plain, 0.05, 0));
    allClose(
      await operatorDiagonal(space, precision, NODES),
      degrees.map((_, at) => cell(dense, at, at)),
      1e-5,
    );
  }));

test('cold rows reach the minimum of the prior, and the others stay', () =>
  onThreads(1, async (space) => {
    const laplacian = laplacianOf(space, graph);
    const counts = Int32Array.from(degrees, (_, node) => node % 3);
    const x = place(space, 'matrix', tall);
    await solveColdRows(space, shifted(laplacian, 1, 0.1), shiftedDiagonal(laplacian, 1, 0.1), counts, x);
    const solved = readPadded(x);
    const gradient = times(affine(plain, 1, 0.1), solved);
    solved.values.forEach((value, at) => {
      if (counts[Math.floor(at / tall.columns)] > 0) assert.is(value, tall.values[at]);
      else below(Math.abs(gradient.values[at]), 1e-3, 'gradient');
    });
  }));

test('nearest neighbours match a full sort, for known rows and for a visitor', () =>
  withWorkspace((space) => {
    const raw = noise(NODES, 9, 3);
    const table = tabulate(NODES, 9, (row, k) => (row === 5 || (row + k) % 3 === 0 ? 0 : cell(raw, row, k)));
    const rows = space.csr(sparsify(table));
    const check = (lists, queries, skipOwn) => {
      for (let query = 0; query < queries.rows; query++) {
        const squares = tabulate(NODES, 9, (row, k) => (cell(table, row, k) - cell(queries, query, k)) ** 2);
        const distances = times(
          squares,
          tabulate(9, 1, () => 1),
        ).values;
        const others = [...distances.keys()].filter((row) => row !== 5 && !(skipOwn && row === query));
        const best = query === 5 ? [] : others.sort((a, b) => distances[a] - distances[b]).slice(0, 3);
        const span = [lists.offsets[query], lists.offsets[query + 1]];
        assert.equal([...lists.indices.subarray(...span)], best);
        allClose(
          lists.values.subarray(...span),
          best.map((row) => distances[row]),
          1e-5,
        );
      }
    };
    check(nearestSync(space, rows, rows, 3, 1), table, true);
    const visitor = noise(1, 9, 4);
    check(nearestSync(space, space.csr(sparsify(visitor)), rows, 3, 1), visitor, false);
    assert.is(nearestSync(space, rows, rows, 100, 1).values.length, (NODES - 1) * (NODES - 2));
  }));

test('ties make no hubs, and threads change no bit', async () => {
  const nodes = 2100;
  const features = sparsify(tabulate(nodes, 3, (row, k) => Number(row % 3 === k)));
  const run = (threads) =>
    onThreads(threads, async (space) => {
      const linked = await neighbourGraph(space, features, 4, 7);
      const kernel = kernelPower(space, laplacianOf(space, linked), { kind: 'regularized-laplacian', strength: 1 }, 1);
      const output = space.matrix(nodes, 5);
      await apply(space, kernel, place(space, 'matrix', noise(nodes, 5)), output);
      return { linked, smoothed: output.read() };
    });
  const alone = await run(1);
  assert.equal(await run(2), alone);
  const { offsets, indices } = alone.linked;
  for (let node = 0; node < nodes; node++) {
    const around = indices.subarray(offsets[node], offsets[node + 1]);
    assert.ok(around.length >= 4 && around.length < 25 && around.every((other) => other % 3 === node % 3));
  }
});

test.run();
