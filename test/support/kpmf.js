// A small problem for kpmf, and its kernels and objectives from dense matrices.
import { startEngine } from '../../bindings/engine.js';
import { Workspace } from '../../bindings/workspace.js';
import { keysFor } from '../../src/data/keys.js';
import { dataset } from '../../src/index.js';
import { createFactorization } from '../../src/models/kpmf/factorization.js';
import { kpmfOptions } from '../../src/models/kpmf/options.js';
import { resolveOptions } from '../../src/serving/options.js';
import { cell, flip, identity, noise, tabulate, times } from './dense.js';
import { generator } from './planted.js';

export const range = (length) => Array.from({ length }, (_, at) => at);
export const total = (values) => values.reduce((sum, value) => sum + value, 0);
export const combine = (a, b, factor) => ({ ...a, values: a.values.map((value, at) => value + factor * b.values[at]) });
export const scaled = (a, factor) => combine(a, a, factor - 1);
export const pick = (a, rows, columns = range(a.columns)) =>
  tabulate(rows.length, columns.length, (row, column) => cell(a, rows[row], columns[column]));

/** By Gauss-Jordan elimination, for a positive definite matrix. */
export function invert(matrix) {
  const size = matrix.rows;
  const rows = range(size).map((row) =>
    range(2 * size).map((at) => (at < size ? cell(matrix, row, at) : +(at === row + size))),
  );
  let logDeterminant = 0;
  for (const k of range(size)) {
    logDeterminant += Math.log(rows[k][k]);
    const unit = rows[k].map((value) => value / rows[k][k]);
    rows.forEach((own, row) => (rows[row] = row === k ? unit : own.map((value, at) => value - own[k] * unit[at])));
  }
  return { ...tabulate(size, size, (row, column) => rows[row][size + column]), logDeterminant };
}

function exponential(matrix) {
  let [sum, term] = [identity(matrix.rows), identity(matrix.rows)];
  for (let order = 1; order < 40; order++) sum = combine(sum, (term = scaled(times(term, matrix), 1 / order)), 1);
  return sum;
}

export const [USERS, ITEMS, SMOOTHING] = [13, 9, 0.4];
const { uniform, below } = generator(4);
export const ratings = range(USERS).flatMap((user) =>
  range(ITEMS)
    .filter((item) => user === 0 || item === 0 || uniform() < 0.5)
    .map((item) => ({ user, item, value: 1 + below(5) })),
);
/** The last user is isolated. */
export const userGraph = range(USERS - 2).flatMap((from) => [
  { from, to: from + 1, weight: 0.5 + uniform() },
  ...(from > 1 && from % 2 ? [{ from, to: 0, weight: 1 }] : []),
]);
/** The last user has none. */
export const userFeatures = range(USERS - 1).map((id) => ({ id, tags: [`a${id % 2}`, `b${id % 3}`, `c${id % 5}`] }));

/** The users' S for a flat penalty. */
export function precisionOf(kernel) {
  const laplacian = tabulate(USERS, USERS, (a, b) =>
    total(userGraph.map(({ from, to, weight }) => weight * ((a === from) - (a === to)) * ((b === from) - (b === to)))),
  );
  if (kernel === 'regularized-laplacian') return combine(identity(USERS), laplacian, SMOOTHING);
  if (kernel === 'commute-time') return combine(scaled(identity(USERS), 1e-6), laplacian, SMOOTHING);
  if (kernel === 'diffusion') return exponential(scaled(laplacian, SMOOTHING));

  const shared = (a, b) => userFeatures[a].tags.filter((tag) => userFeatures[b].tags.includes(tag)).length;
  const distances = tabulate(USERS - 1, USERS - 1, (a, b) => 6 - 2 * shared(a, b));
  const width = (0.5 * total(distances.values)) / distances.values.length;
  const likeness = tabulate(USERS, USERS, (a, b) => {
    if (Math.max(a, b) === USERS - 1) return Number(a === b);
    return kernel === 'rbf' ? Math.exp(-cell(distances, a, b) / width) : ((1 + shared(a, b) / 3) / 2) ** 2;
  });
  return invert(combine(identity(USERS), likeness, SMOOTHING));
}

export const [USER_STRENGTH, ITEM_STRENGTH, NOISE] = [0.7, 1.3, 0.6];
const space = new Workspace(startEngine(1));

/** The paper's model at random factors U and V, with the ratings in its units. */
export async function problem(given, side = { userGraph, userFeatures }) {
  const { data } = dataset(ratings, side).read('explicit');
  const flat = { regularization: USER_STRENGTH, itemRegularization: ITEM_STRENGTH, noise: NOISE, smoothing: SMOOTHING };
  const options = resolveOptions(kpmfOptions, { rank: 5, biases: false, ...flat, ...given }, data);
  const context = { space, data, options, key: keysFor(1), note() {} };
  const model = await createFactorization(context);
  const [U, V] = [noise(USERS, options.rank, 2), noise(ITEMS, options.rank, 3)];
  model.users.rows.write(U.values);
  model.items.rows.write(V.values);
  const rows = ratings.map((row) => ({ ...row, value: row.value / data.values.deviation }));
  return { context, space, model, U, V, rows };
}

const prior = (S, X) => total(times(S, X).values.map((value, at) => value * X.values[at])) / 2;

/** σ² times (4.6). */
export function energy(rows, S, U, V) {
  const predicted = times(U, flip(V));
  const squares = total(rows.map(({ user, item, value }) => (value - cell(predicted, user, item)) ** 2));
  return squares / 2 + USER_STRENGTH * prior(S, U) + ITEM_STRENGTH * prior(identity(V.rows), V);
}

/** σ²/2 times (4.14), with each C formed and inverted. */
export function marginalEnergy(rows, S, U) {
  const terms = range(ITEMS).map((item) => {
    const own = rows.filter((row) => row.item === item);
    const raters = pick(
      U,
      own.map(({ user }) => user),
    );
    const inverse = invert(
      scaled(combine(identity(own.length), times(raters, flip(raters)), 1 / ITEM_STRENGTH), NOISE ** 2),
    );
    return (
      prior(
        inverse,
        tabulate(own.length, 1, (at) => own[at].value),
      ) +
      inverse.logDeterminant / 2
    );
  });
  return NOISE ** 2 * total(terms) + USER_STRENGTH * prior(S, U);
}

export function finiteDifferences(objective, X) {
  const moved = (at, by) => objective({ ...X, values: X.values.map((value, own) => value + (own === at ? by : 0)) });
  return { ...X, values: X.values.map((_, at) => (moved(at, 1e-4) - moved(at, -1e-4)) / 2e-4) };
}
