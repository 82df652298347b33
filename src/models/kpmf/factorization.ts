// The paper's objective (4.6) times σ², on ratings R in units of their deviation:
//
//   σ²E = ½ Σ (R_nm − U_n·V_m)²  +  ½ λ_U tr(UᵀS_U U)  +  ½ λ_V tr(VᵀS_V V)
//
// S is the inverse of a kernel, and λ is σ² over that kernel's scale. With biases, a user's row ends in
// (bias, constant) and an item's in (constant, bias), so a bias is one more column under the same kernel.
import type { Csr, Doubles, Floats, Matrix } from '../../../bindings/arrays.js';
import { balancedRanges } from '../../../bindings/ranges.js';
import type { Workspace } from '../../../bindings/workspace.js';
import { transposed } from '../../linalg/algebra.js';
import { fillColumn } from '../../linalg/columns.js';
import type { TrainingContext } from '../../training/method.js';
import { solveColdRows } from '../common/graph/solve.js';
import { penaltyWeight, STARTING_ERROR } from '../common/least-squares.js';
import { unitsOf, uploadStandardized } from '../common/standardized.js';
import { statisticsOf, type SideStatistics } from '../common/statistics.js';
import { trainingError } from '../common/training-error.js';
import type { KpmfOptions } from './options.js';
import { createPriors, type Prior, type SideName } from './prior.js';

/** Keeps the prior alive when the ratings can be fitted exactly. */
const LEAST_NOISE = 0.01;

export interface Side {
  readonly ratings: Csr;
  readonly counts: Int32Array;
  readonly rows: Matrix;
  readonly prior: Prior;
  /** The harmonic mean of the diagonal of S. */
  readonly typicalPrecision: number;
  /** λ, given σ. */
  strength(noise: number): number;
  /** A bias is `scale` times its cell, and meets that constant on the other side. */
  readonly bias?: { readonly column: number; readonly scale: number; readonly penalty: number };
  /** 1 for each column that is learned, and 0 for the constant. */
  readonly free: Floats;
}

export interface Factorization {
  readonly units: Doubles;
  readonly users: Side;
  readonly items: Side;
  /** σ. */
  noise: number;
}

function createSide(
  { space, data, options }: TrainingContext<KpmfOptions>,
  name: SideName,
  ratings: Csr,
  prior: Prior,
  { counts, biasPenalty }: SideStatistics,
): Side {
  const { rank, biases, penalty } = options;
  const given = name === 'user' ? options.regularization : options.itemRegularization;
  const typicalPrecision = ratings.rows / prior.diagonal.reduce((sum, precision) => sum + 1 / precision, 0);
  const noiseScale = penaltyWeight(options, (2 * data.entries) / (data.users + data.items));
  const strength = (noise: number): number =>
    penalty === 'flat' ? given : (given * noise * noiseScale) / typicalPrecision;

  const rows = space.matrix(ratings.rows, biases ? rank + 2 : rank);
  const column = name === 'user' ? rank : rank + 1;
  const scale = Math.sqrt((strength(options.noise || STARTING_ERROR) * typicalPrecision) / biasPenalty) || 1;
  const bias = biases ? { column, scale, penalty: biasPenalty } : undefined;
  const free = space.floats(Array.from({ length: rows.columns }, (_, at) => Number(at < rank || at === column)));
  return { ratings, counts, rows, prior, typicalPrecision, strength, bias, free };
}

/** With every factor at zero. */
export async function createFactorization(context: TrainingContext<KpmfOptions>): Promise<Factorization> {
  const { space, data, options } = context;
  const priors = await createPriors(context);
  const units = unitsOf(space, data);
  const byUser = uploadStandardized(space, data.matrix, units);
  const { user, item } = statisticsOf(space, byUser);
  if (!options.biases) {
    space.kernels.shiftAndScale(byUser.values, data.entries, data.values.mean / units.view()[1], 1);
    units.write([0]);
  }
  const users = createSide(context, 'user', byUser, priors.user, user);
  const items = createSide(context, 'item', transposed(space, byUser), priors.item, item);
  writeConstant(space, users.rows, items);
  writeConstant(space, items.rows, users);
  return { units, users, items, noise: options.noise || STARTING_ERROR };
}

/** Fills the column of `rows` that meets the biases of the other side. */
export function writeConstant(space: Workspace, rows: Matrix, { bias }: Side): void {
  if (bias) fillColumn(space, rows, bias.column, bias.scale);
}

/** The ratings less their predictions, newly allocated. */
export async function residuals(space: Workspace, { ratings, rows }: Side, fixed: Side): Promise<Csr> {
  const { entries } = ratings;
  const errors = space.floats(entries);
  await space.run('dotsAtEntries', balancedRanges(ratings), ratings, rows, fixed.rows, errors);
  space.kernels.shiftAndScale(errors, entries, 0, -1);
  space.kernels.addScaledValues(errors, ratings.values, entries, 1);
  return space.csrOver(ratings.offsets, ratings.indices, errors, ratings.columns);
}

/** Moves the rows without ratings towards their fixed point, −S_cc⁻¹ S_co U_o. It spoils their constant. */
export async function placeColdRows(space: Workspace, side: Side, rows: Matrix, steps: number): Promise<void> {
  const { prior, counts } = side;
  if (!prior.plain && counts.includes(0))
    await solveColdRows(space, prior.precision, prior.diagonal, counts, rows, { steps, tolerance: 1e-4 });
}

/** Returns the training RMSE, and lets σ follow it unless σ was given. */
export async function measureError(space: Workspace, model: Factorization, options: KpmfOptions): Promise<number> {
  const [left, right] = [model.users, model.items].map(({ rows }) => {
    space.kernels.flushTiny(0, rows.rows, rows);
    return { factors: rows, biases: space.floats(rows.rows) };
  });
  const error = await trainingError(space, model.users.ratings, left, right);
  model.noise = options.noise || Math.max(error, LEAST_NOISE);
  return error;
}
