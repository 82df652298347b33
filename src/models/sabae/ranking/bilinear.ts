// f = x_userᵀ · Γ · x_item + u · v, by stochastic gradient descent. Both feature vectors have the constant.
import type { Csr, Matrix } from '../../../../bindings/arrays.js';
import type { Workspace } from '../../../../bindings/workspace.js';
import { columnCounts, rowCounts } from '../../../linalg/algebra.js';
import { columnsOf, joinColumns, productSync } from '../../../linalg/columns.js';
import { addToDiagonal } from '../../../linalg/elementwise.js';
import { factorScorer } from '../../../serving/factor-scorer.js';
import type { Scorer, ScoringContext } from '../../../serving/scorer.js';
import type { Trainer, TrainingContext } from '../../../training/method.js';
import { randomFactors } from '../../common/start.js';
import { describe, forBoth } from '../composition.js';
import { designOf } from '../design.js';
import { total } from '../inference.js';
import type { SabaeOptions } from '../options.js';
import { rankerUnits, squaredNorm, toRatingScale, uploadTargets, type RankerParameters } from './loss.js';

const STARTING_DEVIATION = 0.1;

function densely(space: Workspace, features: Csr): Matrix {
  return productSync(space, features, addToDiagonal(space.matrix(features.columns, features.columns), 1));
}

export async function trainBilinear({
  space,
  data,
  options,
  key,
}: TrainingContext<SabaeOptions>): Promise<Trainer<RankerParameters>> {
  const { kernels } = space;
  const { rank, regularization, iterations } = options;
  const [units, userBiases] = [rankerUnits(space, data), space.floats(data.users)];
  const targets = uploadTargets(space, data.matrix, units, userBiases);
  const features = forBoth((role) => space.csr(describe(data, options, role).matrix));
  const counts = { user: rowCounts(data.matrix.offsets), item: columnCounts(space, targets) };
  const userFactors = await randomFactors(space, key('user factors'), counts.user, rank, STARTING_DEVIATION);
  const itemFactors = await randomFactors(space, key('item factors'), counts.item, rank, STARTING_DEVIATION);
  const map = space.matrix(features.user.columns, features.item.columns);
  const [order, itemCounts, scratch] = [
    space.ints(data.users),
    space.floats(counts.item),
    space.floats(2 * map.stride),
  ];
  // Γ takes a user's whole gradient at once, so its step is cut by how large that typically is.
  const meanSquare = ({ values, rows }: Csr): number => kernels.dot(values, values, values.length) / rows;
  const mapShare = 1 / (units.view()[2] * meanSquare(features.user) * meanSquare(features.item));

  return {
    async sweep(iteration) {
      const rate = options.learningRate * (1 - iteration / iterations);
      const mapRate = mapShare * rate;
      kernels.fillPermutation(key('order', iteration), order, data.users);
      const loss = kernels.descendBilinear(
        order,
        targets,
        features.user,
        features.item,
        itemCounts,
        rate,
        mapRate,
        regularization,
        map,
        userFactors,
        itemFactors,
        scratch,
      );
      kernels.shiftAndScale(map.cells, map.cells.length, 0, 1 / (1 + mapRate * regularization));
      const learned = [map, userFactors, itemFactors];
      for (const matrix of learned) await space.run('flushTiny', Int32Array.of(0, matrix.rows), matrix);
      return (loss + regularization * total(learned.map((matrix) => squaredNorm(space, matrix)))) / data.entries;
    },
    parameters: () => ({
      units,
      userBiases,
      map,
      userFactors: toRatingScale(
        space,
        joinColumns(space, data.users, [userFactors, productSync(space, features.user, map)]),
        data.matrix,
        units,
      ),
      itemFactors: joinColumns(space, data.items, [itemFactors, densely(space, features.item)]),
    }),
  };
}

/** A visitor's features give their part of Γ, and their factors are the exact fit to what that leaves. */
export function bilinearScorer(context: ScoringContext<SabaeOptions, RankerParameters>): Scorer {
  const { space, options, parameters } = context;
  const { kernels } = space;
  const { rank, regularization } = options;
  const { units, map, itemFactors } = parameters;
  const latent = columnsOf(space, itemFactors, 0, rank);
  const columns = { kinds: new Int32Array(map.rows), sources: new Int32Array(map.rows) };
  const scorer = factorScorer(context, ({ history, features }, factors, bias) => {
    const taste = productSync(space, space.csr(designOf(columns, 1, features).matrix), map);
    kernels.copyColumns(taste, 0, taste.columns, factors, rank);
    const [targets, explained] = [uploadTargets(space, history, units, bias), space.floats(history.values.length)];
    kernels.dotsAtEntries(0, 1, targets, factors, itemFactors, explained);
    kernels.addScaledValues(targets.values, explained, explained.length, -1);
    const [own, prior] = [space.matrix(1, rank), addToDiagonal(space.matrix(rank, rank), regularization)];
    kernels.solveRidgeRows(0, 1, targets, latent, prior, own, space.floats(kernels.normalEquationsScratch(rank)));
    kernels.copyColumns(own, 0, rank, factors, 0);
    toRatingScale(space, factors, history, units);
  });
  return { ...scorer, servesColdUsers: map.rows > 1 };
}
