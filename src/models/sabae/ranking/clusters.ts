// f = u_k · v_l + x_userᵀ · Γ_k · Γ_lᵀ · x_item, for the one cluster of each user and item. Gradient descent alternates
// with moving everyone to the cluster where their loss is least.
//
// A side's `map` has a row for each cluster and feature, and 2 × rank columns. The constant's row holds u_k in the
// first half, and the other rows hold Γ_k in the second, so that f is one dot of two embeddings.
import type { Matrix } from '../../../../bindings/arrays.js';
import { balancedRanges } from '../../../../bindings/ranges.js';
import type { Workspace } from '../../../../bindings/workspace.js';
import { toTriples } from '../../../data/interactions.js';
import { rowCounts, transposed } from '../../../linalg/algebra.js';
import { sparseProduct } from '../../../linalg/columns.js';
import { addScaled, copyInto } from '../../../linalg/elementwise.js';
import { threaded } from '../../../linalg/steps.js';
import type { Trainer, TrainingContext } from '../../../training/method.js';
import { describe } from '../design.js';
import { total } from '../inference.js';
import type { SabaeOptions } from '../options.js';
import { forBoth } from '../parameters.js';
import { bestStart, hardMemberships } from '../training.js';
import { embeddingsOf, largestAt, placed, reassign, rowLosses, type RankedSide } from './assignment.js';
import { rankerUnits, squaredNorm, toRatingScale, uploadTargets, type RankerParameters } from './loss.js';

const STARTING_DEVIATION = 0.1;
const HALVINGS = 20;

function clearUnused({ map, features }: RankedSide): Matrix {
  for (let row = 0, half = map.columns / 2; row < map.rows; row++)
    map.row(row).fill(0, ...(row % features.columns === 0 ? [half] : [0, half]));
  return map;
}

/** Half the gradient of Σ (f − t)² + penalty · ‖map‖². */
export async function gradientOf(space: Workspace, side: RankedSide, others: Matrix, penalty: number): Promise<Matrix> {
  const { targets, map } = side;
  const errors = space.csrOver(targets.offsets, targets.indices, space.floats(targets.entries), targets.columns);
  await space.run('dotsAtEntries', balancedRanges(targets), targets, embeddingsOf(space, side), others, errors.values);
  space.kernels.addScaledValues(errors.values, targets.values, targets.entries, -1);
  const gradient = await sparseProduct(
    space,
    transposed(space, placed(space, side)),
    await sparseProduct(space, errors, others),
  );
  return clearUnused({ ...side, map: addScaled(space, gradient, map, penalty) });
}

/** One step, scaled for each row of the map by how many ratings it touches, and halved until the loss falls. */
async function descend(
  space: Workspace,
  side: RankedSide,
  others: Matrix,
  penalty: number,
  size: number,
): Promise<number> {
  const { features, map, clusters } = side;
  const loss = async (): Promise<number> =>
    total(await threaded(rowLosses)(space, side, others)) + penalty * squaredNorm(space, map);
  const [before, start] = [await loss(), copyInto(space, map, space.matrix(map.rows, map.columns))];
  const [counts, reach] = [rowCounts(side.targets.offsets.view()), new Float64Array(map.rows).fill(penalty)];
  toTriples(features).rows.forEach((row, entry) => {
    const value = features.values[entry];
    reach[clusters[row] * features.columns + features.indices[entry]] += counts[row] * value * value;
  });
  const direction = await gradientOf(space, side, others, penalty);
  space.kernels.scaleRows(direction, space.floats(reach.map((weight) => 1 / weight)));
  for (let halving = 0; halving < HALVINGS; halving++, size /= 2) {
    space.kernels.flushTiny(0, map.rows, addScaled(space, map, direction, -size));
    if ((await loss()) <= before) return size;
    copyInto(space, start, map);
  }
  return 1;
}

export async function trainClusterRanker(context: TrainingContext<SabaeOptions>): Promise<Trainer<RankerParameters>> {
  const { space, data, options, key } = context;
  const { regularization } = options;
  const [units, userBiases] = [rankerUnits(space, data), space.floats(data.users)];
  const byUser = uploadTargets(space, data.matrix, units, userBiases);
  const targets = { user: byUser, item: transposed(space, byUser) };
  // The start sees the targets, so that clusters are not spent on how generous users are.
  const deviation = Math.sqrt(space.kernels.dot(byUser.values, byUser.values, data.entries) / data.entries);
  const start = await bestStart({
    ...context,
    data: { ...data, matrix: byUser.read(), values: { ...data.values, mean: 0, deviation } },
  });
  const sides = forBoth((role): RankedSide => {
    const features = describe(data, options, role).matrix;
    const map = space.matrix(start[role].columns * features.columns, 2 * options.rank);
    space.kernels.fillNormal(0, map.rows, key(`${role} map`), STARTING_DEVIATION, map);
    const clusters = Int32Array.from({ length: features.rows }, (_, row) => largestAt(start[role].row(row)));
    const side = { targets: targets[role], features, map, clusters };
    clearUnused(side);
    return side;
  });
  const sizes = { user: 1, item: 1 };
  const squaredTargets = deviation * deviation * data.entries;
  const { user, item } = sides;

  return {
    async sweep(iteration) {
      for (const [role, other] of [
        ['user', item],
        ['item', user],
      ] as const) {
        await space.scopeAsync(async () => {
          const others = embeddingsOf(space, other);
          sizes[role] = await descend(space, sides[role], others, regularization, 2 * sizes[role]);
          // Until the maps have grown from their random start, they say less about clusters than the start did.
          if (iteration >= options.iterations / 5) await threaded(reassign)(space, sides[role], others);
        });
      }
      const errors = total(await threaded(rowLosses)(space, user, embeddingsOf(space, item)));
      const penalty = regularization * (squaredNorm(space, user.map) + squaredNorm(space, item.map));
      return (errors - squaredTargets + penalty) / data.entries;
    },
    parameters: () => ({
      units,
      userBiases,
      map: user.map,
      userFactors: toRatingScale(space, embeddingsOf(space, user), data.matrix, units),
      itemFactors: embeddingsOf(space, item),
      userMemberships: hardMemberships(space, user.clusters, options.userClusters),
    }),
  };
}
