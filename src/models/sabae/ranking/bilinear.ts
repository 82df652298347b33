// f = x_userᵀ · Γ · x_item + u · v, by stochastic gradient descent. Both feature vectors have the constant.
import type { Csr, Matrix } from '../../../../bindings/arrays.js';
import type { Workspace } from '../../../../bindings/workspace.js';
import { columnCounts, rowCounts } from '../../../linalg/algebra.js';
import { joinColumns, productSync } from '../../../linalg/columns.js';
import { addToDiagonal } from '../../../linalg/elementwise.js';
import type { Trainer, TrainingContext } from '../../../training/method.js';
import { randomFactors } from '../../common/start.js';
import { describe } from '../design.js';
import { total } from '../inference.js';
import type { SabaeOptions } from '../options.js';
import { forBoth } from '../parameters.js';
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
