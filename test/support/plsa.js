// A plain pLSA, with every posterior stored, that reads a fitted model's saved tables.
import { fit } from '../../src/index.js';

export const sum = (values) => values.reduce((total, value) => total + value, 0);
export const range = (length) => Array.from({ length }, (_, at) => at);
const shares = (values) => values.map((value) => value / sum(values));
const grid = (rows, columns) => range(rows).map(() => Array(columns).fill(0));

/** Exactly `iterations` of EM on all rows. */
export const plainFit = (rows, options) =>
  fit(rows, {
    seed: 1,
    earlyStopping: false,
    tolerance: 0,
    ...(options.model !== 'cpr-plsa' && { inverseTemperature: 1, shrinkage: 0 }),
    ...options,
  });

/** The tables as arrays of rows, without the stranger's. */
export function tablesOf(model) {
  const { mixing, support, chances, means, variances, levels } = model.internals.state.parts[0].parameters;
  const rowsOf = (table, spare = 1) =>
    table &&
    range(table.rows - spare).map((row) => [...table.values.subarray(row * table.columns, (row + 1) * table.columns)]);
  return {
    mixing: rowsOf(mixing),
    support: rowsOf(support),
    chances: rowsOf(chances, levels?.length),
    means: rowsOf(means),
    variances: rowsOf(variances),
    levels: levels && [...levels],
  };
}

/** The rows as { row, column, value, weight }, with each user's `offset` and `scale`. */
export function observationsOf(model, rows) {
  const { users, items, parts } = model.internals.state;
  const { variant, orientation, weighting, normalize, varianceSmoothing } = parts[0].options;
  const mean = sum(rows.map(({ value }) => value)) / rows.length;
  const variance = sum(rows.map(({ value }) => (value - mean) ** 2)) / rows.length;
  const byUser = new Map(users.ids.map((user) => [user, []]));
  for (const { user, value } of rows) byUser.get(user).push(value);
  return rows.map(({ user, item, value }) => {
    const own = byUser.get(user);
    const offset = normalize ? sum(own) / own.length : mean;
    const squares = sum(own.map((rating) => (rating - offset) ** 2));
    const scale = Math.sqrt(
      normalize ? (squares + varianceSmoothing * variance) / (own.length + varianceSmoothing) : variance,
    );
    const sides = [users.find(user), items.find(item)];
    const [row, column] = orientation === 'categorized' ? sides.reverse() : sides;
    const weight =
      (variant === 'co-occurrence' ? value : 1) * (weighting === 'user' ? rows.length / users.size / own.length : 1);
    return { row, column, value, weight, offset, scale, standard: (value - offset) / scale };
  });
}

export const isFree = ({ variant }) => variant === 'free' || variant === 'co-occurrence';

/** P(column | class), by column. */
export function choicesOf({ support }) {
  const totals = support[0].map((_, z) => sum(support.map((masses) => masses[z])));
  return support.map((masses) => masses.map((mass, z) => mass / totals[z]));
}

export const density = (x, mean, variance) =>
  Math.exp(-((x - mean) ** 2) / (2 * variance)) / Math.sqrt(2 * Math.PI * variance);

/** The next tables, and the likelihood and objective of these. */
export function referenceStep(tables, observations, options) {
  const { inverseTemperature: beta = 1, userPrior = 1, ratingPrior = 1, varianceFloor, rank } = options;
  const { mixing, chances, means, variances, levels } = tables;
  const choices = choicesOf(tables);
  const slotOf = ({ column, value }) => column * levels.length + levels.indexOf(value);
  const emission = (one, z) =>
    (isFree(options) ? choices[one.column][z] : 1) *
    (chances
      ? chances[slotOf(one)][z]
      : means
        ? density(one.standard, means[one.column][z], variances[one.column][z])
        : 1);
  const joints = observations.map((one) => range(rank).map((z) => (mixing[one.row][z] * emission(one, z)) ** beta));
  const posteriors = joints.map(shares);
  const gather = (length, placeOf, term = () => 1) => {
    const sums = grid(length, rank);
    observations.forEach((one, at) =>
      posteriors[at].forEach((q, z) => (sums[placeOf(one)][z] += one.weight * q * term(one, z))),
    );
    return sums;
  };
  const support = gather(choices.length, ({ column }) => column);
  const average = (term) =>
    gather(support.length, ({ column }) => column, term).map((sums, column) =>
      sums.map((total, z) => total / support[column][z]),
    );
  const next = {
    support,
    mixing: gather(mixing.length, ({ row }) => row).map((masses) => shares(masses.map((mass) => mass + userPrior - 1))),
  };
  if (chances) {
    next.chances = gather(chances.length, slotOf).map((tallies, slot) =>
      tallies.map(
        (tally, z) =>
          (tally + ratingPrior - 1) /
          (support[Math.floor(slot / levels.length)][z] + levels.length * (ratingPrior - 1)),
      ),
    );
  }
  if (means) {
    next.means = average(({ standard }) => standard);
    next.variances = average(({ standard, column }, z) => (standard - next.means[column][z]) ** 2).map((row) =>
      row.map((variance) => Math.max(variance, varianceFloor)),
    );
  }
  const likelihood = sum(joints.map((joint, at) => observations[at].weight * Math.log(sum(joint)))) / beta;
  const logs = (table = []) => sum(table.flat().map(Math.log));
  return {
    next,
    likelihood,
    objective: likelihood + (userPrior - 1) * logs(mixing) + (ratingPrior - 1) * logs(chances),
  };
}

export const lossesOf = (model) => model.info.parts[0].curve.map(({ loss }) => loss);

export const neverRises = (losses) => losses.every((loss, at) => at === 0 || loss <= losses[at - 1] + 2e-6);
