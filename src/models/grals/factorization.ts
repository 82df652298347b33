// The objective that `grals` and `gpmf` share, on ratings R in units of their deviation:
//
//   J = ½ Σ (R_ij − U_i·V_j)²  +  ½ tr(UᵀW_U U)  +  ½ tr(VᵀW_V V),     W = λ_L · L + λ · I
//
// With biases, a user's row ends in (bias, constant) and an item's in (constant, bias). A bias is then one more
// column under the same prior, and the size of the constant that it meets sets how hard it is shrunk.
import type { Csr, Doubles, Floats, SparseRows } from '../../../bindings/arrays.js';
import type { Workspace } from '../../../bindings/workspace.js';
import { transposed } from '../../linalg/algebra.js';
import { columnsOf, fillColumn } from '../../linalg/columns.js';
import type { TrainingContext } from '../../training/method.js';
import { edgeless, sideGraph } from '../common/graph/adjacency.js';
import { laplacianOf } from '../common/graph/laplacian.js';
import { STARTING_ERROR } from '../common/least-squares.js';
import { unitsOf, uploadStandardized } from '../common/standardized.js';
import { randomFactors } from '../common/start.js';
import { statisticsOf, type SideStatistics } from '../common/statistics.js';
import { trainingError } from '../common/training-error.js';
import type { GralsOptions } from './options.js';
import { noiseGradient, penaltiesFor, type Penalties } from './penalties.js';
import type { GralsParameters } from './scorer.js';
import { improveSide, penalty, type GraphSide } from './side.js';

const STARTING_DEVIATION = 0.1;
/** Keeps the systems well conditioned when the ratings can be fitted exactly. */
const LEAST_ERROR = 0.01;

export interface LinkedSide extends GraphSide {
  readonly name: 'user' | 'item';
  /** As given, before any pruning. */
  readonly graph?: SparseRows;
  readonly penalties: Penalties;
  /** A bias is this many times its cell. Zero without biases. */
  readonly biasScale: number;
  readonly biasColumn: number;
}

export interface Factorization {
  readonly units: Doubles;
  /** What multiplies the penalties. */
  readonly strength: number;
  readonly users: LinkedSide;
  readonly items: LinkedSide;
}

const startingStrength = ({ penalty }: GralsOptions): number => (penalty === 'adaptive' ? STARTING_ERROR : 1);

async function createSide(
  context: TrainingContext<GralsOptions>,
  name: LinkedSide['name'],
  ratings: Csr,
  { counts, biasPenalty }: SideStatistics,
  noiseScale: number,
): Promise<LinkedSide> {
  const { space, options, key } = context;
  const { rank, biases } = options;
  const graph = await sideGraph(context, name, options.neighbours);
  const edges = graph ?? edgeless(ratings.rows);
  const penalties = penaltiesFor(options, name, edges, noiseScale);
  const { coupling, ridge, graphWeight } = penalties;
  const prior = { laplacian: laplacianOf(space, edges), coupling, ridge };

  const rows = space.matrix(ratings.rows, biases ? rank + 2 : rank);
  await space.scopeAsync(async () => {
    const factors = await randomFactors(space, key(`${name} factors`), counts, rank, STARTING_DEVIATION);
    space.kernels.copyColumns(factors, 0, rank, rows, 0);
  });
  const biasColumn = name === 'user' ? rank : rank + 1;
  const free = space.floats(
    Array.from({ length: rows.columns }, (_, column) => Number(column < rank || column === biasColumn)),
  );
  const biasScale = biases ? Math.sqrt((startingStrength(options) * (ridge + graphWeight)) / biasPenalty) || 1 : 0;
  return { name, graph, ratings, rows, free, prior, penalties, biasScale, biasColumn };
}

/** Improves the users and then the items, and returns the training RMSE. */
function alternate(space: Workspace, users: GraphSide, items: GraphSide, steps: number): Promise<number> {
  return space.scopeAsync(async () => {
    await improveSide(space, users, items.rows, steps);
    await improveSide(space, items, users.rows, steps);
    const [left, right] = [users, items].map(({ rows }) => ({ factors: rows, biases: space.floats(rows.rows) }));
    return trainingError(space, users.ratings, left, right);
  });
}

/** Fits both sides without their graphs, and returns the strength that the training error then calls for. */
async function fitWithoutGraphs(space: Workspace, sides: LinkedSide[], options: GralsOptions): Promise<number> {
  const laplacians = sides.map(({ rows }) => laplacianOf(space, edgeless(rows.rows)));
  let strength = startingStrength(options);
  for (let pass = 0; pass < options.startIterations; pass++) {
    const [users, items] = sides.map((side, at) => ({
      ...side,
      prior: { laplacian: laplacians[at], coupling: 0, ridge: strength * side.penalties.startingRidge },
    }));
    const error = await alternate(space, users, items, options.solverSteps);
    if (options.penalty === 'adaptive') strength = Math.max(error, LEAST_ERROR);
  }
  return strength;
}

/** Adds the mean back to the ratings, and shares it equally among the factors, so that centring a row removes it. */
function uncentre(space: Workspace, units: Doubles, users: GraphSide, items: GraphSide): void {
  const [mean, deviation] = units.read();
  const level = mean / deviation;
  units.write([0]);
  for (const side of [users, items]) {
    const { ratings, rows, free } = side;
    const part = (side === items ? Math.sign(level) : 1) * Math.sqrt(Math.abs(level) / rows.columns);
    space.kernels.shiftAndScale(ratings.values, ratings.entries, level, 1);
    space.scope(() => space.kernels.shiftAndScaleColumns(rows, space.floats(rows.columns).fill(part), free));
  }
}

/** Sets up both sides, fits them without graphs, and fixes the penalties for the passes that follow. */
export async function startFactorization(context: TrainingContext<GralsOptions>): Promise<Factorization> {
  const { space, data, options, note } = context;
  const units = unitsOf(space, data);
  const byUser = uploadStandardized(space, data.matrix, units);
  const { user, item } = statisticsOf(space, byUser);
  const noiseScale = (noiseGradient(user.counts, data.entries) + noiseGradient(item.counts, data.entries)) / 2;
  const users = await createSide(context, 'user', byUser, user, noiseScale);
  const items = await createSide(context, 'item', transposed(space, byUser), item, noiseScale);
  if (!users.graph?.values.length && !items.graph?.values.length)
    note('There are no edges or features, so this is plain alternating least squares.');

  if (options.biases) {
    fillColumn(space, users.rows, items.biasColumn, items.biasScale);
    fillColumn(space, items.rows, users.biasColumn, users.biasScale);
  } else uncentre(space, units, users, items);

  const strength = await space.scopeAsync(() => fitWithoutGraphs(space, [users, items], options));
  const settled = ({ prior, ...side }: LinkedSide): LinkedSide => ({
    ...side,
    prior: { ...prior, coupling: strength * prior.coupling, ridge: strength * prior.ridge },
  });
  return { units, strength, users: settled(users), items: settled(items) };
}

/** One pass under the graphs as they stand. Returns J for each rating. */
export async function sweepFactorization(
  space: Workspace,
  { users, items }: Factorization,
  steps: number,
): Promise<number> {
  const error = await alternate(space, users, items, steps);
  return (error * error + ((await penalty(space, users)) + (await penalty(space, items))) / users.ratings.entries) / 2;
}

export function factorizationParameters(
  { space, data, options }: TrainingContext<GralsOptions>,
  { units, strength, users, items }: Factorization,
): GralsParameters {
  const biasesOf = ({ rows, biasScale, biasColumn }: LinkedSide): Floats | undefined => {
    if (!options.biases) return undefined;
    const biases = space.floats(rows.rows);
    space.kernels.readColumn(rows, biasColumn, biases);
    space.kernels.shiftAndScale(biases, rows.rows, 0, biasScale);
    return biases;
  };
  const { userGraph, userFeatures } = data.side;
  return {
    userFactors: columnsOf(space, users.rows, 0, options.rank),
    itemFactors: columnsOf(space, items.rows, 0, options.rank),
    userBiases: biasesOf(users),
    itemBiases: biasesOf(items),
    units,
    userPrior: space.doubles([users.prior.ridge, strength * users.penalties.graphWeight, users.biasScale]),
    userFeatures: userFeatures && !userGraph ? space.csr(userFeatures.matrix) : undefined,
  };
}
