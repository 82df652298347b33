// Item vectors from the leading singular vectors of the normalised users × items matrix:
//
//   A_ui = X_ui / √((n_u + n̄/2) (d_i + d̄/2)),     A ≈ U Σ Vᵀ,     E_i = V_i / √‖V_i‖
//
// where n and d are the sums of X's rows and columns. With c_i the number of users of item i, a history x scores
// item j by  c_j^popularityBoost · E_j · Σ x_i c_i^−0.3 E_i.
import type { DenseRows } from '../../../bindings/arrays.js';
import { evenRanges } from '../../../bindings/ranges.js';
import { paced } from '../../../bindings/work.js';
import { columnCounts, matrixFrom, storeSparse } from '../../linalg/algebra.js';
import { sparseBytes } from '../../training/memory.js';
import { defineMethod, type Trainer, type TrainingContext } from '../../training/method.js';
import { patchOrTrain } from '../common/item-item/changed.js';
import { learnedRows } from '../common/item-item/crawlers.js';
import { recountTies } from '../common/item-item/forgetting.js';
import { tieBreakers } from '../common/item-item/scorer.js';
import { strengthUnits } from '../common/strengths.js';
import { grownMatrix } from '../common/updating.js';
import { foldIn } from './fold-in.js';
import { raiseLengths, uploadNormalized } from './normalized.js';
import { spectralServing, type SpectralOptions, type SpectralParameters } from './serving.js';
import { Subspace, subspaceBytes } from './subspace.js';

/** `start` holds the `itemVectors` of a fit on much the same rows. From there, one iteration is enough. */
export async function trainSpectral(
  { space, data, options, key, note }: TrainingContext<SpectralOptions>,
  start?: DenseRows,
): Promise<Trainer<SpectralParameters>> {
  const { kernels } = space;
  const { items } = data;
  const strengthScale = strengthUnits(space, data, options.scaling);
  const itemBiases = tieBreakers(space, data);
  const normalized = uploadNormalized(space, learnedRows(data, note), data.feedback, options.scaling, strengthScale);
  const itemCounts = space.floats(columnCounts(space, normalized));
  const { values } = normalized;
  const energy = kernels.dot(values, values, values.length);

  const width = Math.min(items, options.rank);
  const basis = space.matrix(items, width);
  await space.run('fillNormal', evenRanges(items), key('spectral start'), 1 / Math.sqrt(items), basis);
  if (start)
    space.scope(() => {
      const earlier = matrixFrom(space, start);
      raiseLengths(space, earlier, 2);
      kernels.copyColumns(earlier, 0, Math.min(width, earlier.columns), basis, 0);
    });
  const subspace = new Subspace(space, normalized, basis);

  return {
    async sweep() {
      await subspace.step();
      const captured = subspace.eigenvalues.reduce((sum, value) => sum + value, 0);
      return energy > 0 ? 1 - captured / energy : 0;
    },
    parameters() {
      const itemVectors = space.matrix(items, options.rank);
      kernels.copyColumns(basis, 0, width, itemVectors, 0);
      raiseLengths(space, itemVectors, 0.5);
      const eigenvalues = space.floats(options.rank).write(subspace.eigenvalues);
      return { itemVectors, eigenvalues, itemCounts, patched: space.ints(items), itemBiases, strengthScale };
    },
  };
}

export const spectral = defineMethod({
  ...spectralServing,
  title: 'Spectral item vectors',
  loss: 'the share of the normalised matrix that the vectors miss',
  defersUpdates: true,
  forget: recountTies,
  memory: (data, { rank }, threads) =>
    2 * sparseBytes(data) +
    4 * (data.items + 4) * (rank + 12) +
    subspaceBytes(data.users, data.items, Math.min(data.items, rank), threads),

  train: (context) => trainSpectral(context),

  update(context) {
    const { space, data, options, previous } = context;
    const { eigenvalues, strengthScale } = previous;
    const training = { id: 'spectral', sweeps: options.iterations, train: () => trainSpectral(context) };
    return patchOrTrain(context, training, async (changed, record) => {
      const itemVectors = grownMatrix(space, previous.itemVectors, data.items);
      await space.pacer.pause();
      const parameters = { itemVectors, eigenvalues, ...record, itemBiases: tieBreakers(space, data), strengthScale };
      if (changed.members.length === 0) return parameters;
      await space.pacer.pause();
      const normalized = await space.scopeAsync(() =>
        paced(
          storeSparse(uploadNormalized(space, changed.rows, data.feedback, options.scaling, strengthScale)),
          space.pacer,
        ),
      );
      await space.pacer.pause();
      await foldIn(space, normalized, changed, parameters);
      return parameters;
    });
  },
});
