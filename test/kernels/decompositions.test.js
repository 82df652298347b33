import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { withWorkspace } from '../../bindings/workspace.js';
import { symmetricEigen } from '../../src/linalg/eigen.js';
import { thinQrSteps } from '../../src/linalg/qr.js';
import { synchronous } from '../../src/linalg/steps.js';
import { truncatedSvd, truncatedSvdSync } from '../../src/linalg/svd.js';
import { allClose, close, refuses } from '../support/assertions.js';
import {
  cell,
  flip,
  identity,
  noise,
  onThreads,
  place,
  readPadded,
  sameMatrix,
  scaleColumns,
  sparsify,
  tabulate,
  times,
} from '../support/dense.js';

const range = (length, value) => Array.from({ length }, (_, at) => value(at));

/** The columns flagged in `kept` are orthonormal, and the rest are zero. */
const orthonormal = (q, kept, tolerance) =>
  sameMatrix(times(flip(q), q), scaleColumns(identity(q.columns), kept), tolerance, 'QᵀQ');

function qr(kind, a) {
  return withWorkspace((space) => {
    const [q, r] = [place(space, kind, a), space[kind](a.columns, a.columns)];
    synchronous(thinQrSteps)(space, q, r);
    return [readPadded(q), readPadded(r)];
  });
}

/** Two factors whose product a · bᵀ has these singular values. */
function planted(rows, columns, values) {
  const [left, right] = [rows, columns].map((size, at) => qr('doubleMatrix', noise(size, values.length, at + 1))[0]);
  return { a: scaleColumns(left, values), b: right };
}

const widen = (a) => tabulate(a.rows, 515, (row, column) => (column < a.columns ? cell(a, row, column) : 0));
const pairOf = (space, a, b) => ({ a: place(space, 'matrix', a), b: place(space, 'matrix', b) });
const sources = {
  dense: (space, { a, b }) => place(space, 'matrix', times(a, flip(b))),
  sparse: (space, { a, b }) => space.csr(sparsify(times(a, flip(b)))),
  pair: (space, { a, b }) => pairOf(space, a, b),
  'wide pair': (space, { a, b }) => pairOf(space, widen(a), widen(b)),
};

function svd(form, factors, rank, { threads = 1, ...options } = {}) {
  return onThreads(threads, async (space) => {
    const [left, right] = [space.matrix(factors.a.rows, rank), space.matrix(factors.b.rows, rank)];
    const decompose = threads === 1 ? truncatedSvdSync : truncatedSvd;
    const values = await decompose(space, sources[form](space, factors), left, right, options);
    return { left: readPadded(left), values, right: readPadded(right) };
  });
}

const rebuild = ({ left, values, right }) => times(scaleColumns(left, values), flip(right));

for (const [kind, tolerance] of Object.entries({ matrix: 2e-6, doubleMatrix: 1e-13 })) {
  test(`${kind}: QR gives zero columns for dependent ones`, () => {
    const base = noise(23, 7);
    const columnAt = (row, at) =>
      at === 2 ? 0 : at === 4 ? cell(base, row, 0) - 0.3 * cell(base, row, 3) : cell(base, row, at);
    const cases = [
      [tabulate(23, 7, columnAt), [1, 1, 0, 1, 0, 1, 1]],
      [noise(3, 5), [1, 1, 1, 0, 0]],
      [noise(1, 1), [1]],
    ];
    for (const [a, kept] of cases) {
      const [q, r] = qr(kind, a);
      orthonormal(q, kept, tolerance);
      sameMatrix(times(q, r), a, tolerance);
      assert.ok(r.values.every((value, at) => value === 0 || at % a.columns >= Math.floor(at / a.columns)));
    }
  });
}

test('QR stays orthogonal on an ill-conditioned matrix', () => {
  const hilbert = tabulate(30, 10, (row, column) => 1 / (row + column + 1));
  orthonormal(
    qr('doubleMatrix', hilbert)[0],
    range(10, () => 1),
    1e-14,
  );
});

test('eigenvalues come sorted, with orthonormal vectors, at any scale', () => {
  const spectra = [
    [3],
    [1, -1],
    [0, 0, 0],
    [2, 2, 2, 1, 1, 0, -4],
    range(41, (at) => 10 ** -at),
    range(90, (at) => 40 - at),
  ];
  for (const spectrum of spectra) {
    for (const scale of [1, 1e200, 1e-200]) {
      withWorkspace((space) => {
        const size = spectrum.length;
        const basis = planted(size, size, spectrum).b;
        const a = times(scaleColumns(basis, spectrum), flip(basis));
        const upper = tabulate(size, size, (row, column) => (column < row ? NaN : scale * cell(a, row, column)));
        const vectors = space.doubleMatrix(size, size);
        const values = symmetricEigen(space, place(space, 'doubleMatrix', upper), vectors).map(
          (value) => value / scale,
        );
        allClose(values, spectrum, 1e-12);
        orthonormal(
          readPadded(vectors),
          range(size, () => 1),
          1e-13,
        );
        sameMatrix(times(a, vectors.read()), scaleColumns(vectors.read(), values), 1e-12);
      });
    }
  }
});

for (const form of Object.keys(sources)) {
  test(`${form}: the SVD finds the leading part, tall or wide`, async () => {
    const spectrum = range(45, (at) => 0.85 ** at);
    for (const [rows, columns] of [
      [83, 50],
      [50, 83],
    ]) {
      const found = await svd(form, planted(rows, columns, spectrum), 7);
      allClose(found.values, spectrum.slice(0, 7), 1e-5);
      for (const side of [found.left, found.right])
        orthonormal(
          side,
          range(7, () => 1),
          1e-5,
        );
      const { a, b } = planted(rows, columns, spectrum);
      sameMatrix(
        rebuild(found),
        times(
          scaleColumns(
            a,
            range(45, (at) => at < 7),
          ),
          flip(b),
        ),
        1e-5,
      );
    }
  });

  test(`${form}: ranks past the matrix's own give zeros`, async () => {
    const cases = [
      [1, 1, [2]],
      [1, 1, [0]],
      [60, 40, [0, 0]],
      [3, 9, [5, 2, 1]],
      [61, 47, [1, 1e-2, 1e-4]],
    ];
    for (const [rows, columns, spectrum] of cases) {
      const factors = planted(rows, columns, spectrum);
      const found = await svd(form, factors, 6);
      const expected = range(6, (at) => spectrum[at] ?? 0);
      expected.forEach((value, at) => close(found.values[at], value, 1e-3 * value));
      for (const side of [found.left, found.right]) orthonormal(side, expected.map(Math.sign), 1e-5);
      sameMatrix(rebuild(found), times(factors.a, flip(factors.b)), 2e-6);
    }
  });

  test(`${form}: threads give the same bits`, async () => {
    const factors = { a: noise(290, 30, 1), b: noise(140, 30, 2) };
    assert.equal(await svd(form, factors, 5, { threads: 3 }), await svd(form, factors, 5));
  });
}

test('a pair with repeated or cancelling columns decomposes', async () => {
  const [a, b] = [noise(40, 3, 1), noise(30, 3, 2)];
  const twice = (half, sign) => tabulate(half.rows, 6, (row, at) => cell(half, row, at % 3) * (at < 3 ? 1 : sign));
  const doubled = await svd('pair', { a: twice(a, 1), b: twice(b, 1) }, 5);
  sameMatrix(rebuild(doubled), times(scaleColumns(a, [2, 2, 2]), flip(b)), 1e-5);
  orthonormal(doubled.right, [1, 1, 1, 0, 0], 1e-5);
  allClose((await svd('pair', { a: twice(a, 1), b: twice(b, -1) }, 2)).values, [0, 0], 0);
});

test('more iterations resolve a flat spectrum', async () => {
  const factors = planted(
    150,
    120,
    range(120, (at) => 1 - at / 200),
  );
  const shortfall = async (iterations) => 0.98 - (await svd('dense', factors, 5, { iterations })).values[4];
  const [none, some, many] = [await shortfall(0), await shortfall(4), await shortfall(30)];
  assert.ok(none > 2 * some && some > 0 && Math.abs(many) < 1e-5, `${none}, ${some}, ${many}`);
});

test('a cell that is not finite is an error, not a result', async () => {
  for (const form of Object.keys(sources)) {
    for (const side of ['a', 'b']) {
      const factors = { a: noise(40, 3, 1), b: noise(30, 3, 2) };
      factors[side].values[4] = NaN;
      await refuses(() => svd(form, factors, 2), 'BAD_VALUE', /not finite/);
    }
  }
});

test.run();
