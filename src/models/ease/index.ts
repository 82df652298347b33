// EASE: each item's column is regressed on all the others.
//
//   ‖X − XB‖² + ‖Λ^½ B‖²  with diag(B) = 0,   solved by  B_ij = −P_ij / P_jj,  P = (XᵀX + Λ)⁻¹
//
// Λ is λ·I, where λ is `regularization`, plus dropout / (1 − dropout) times the diagonal of XᵀX. The second term is
// from Steck, "Autoencoders that don't overfit towards the Identity", NeurIPS 2020.
import { padded, type Csr, type Matrix } from '../../../bindings/arrays.js';
import { balancedRanges, evenRanges } from '../../../bindings/ranges.js';
import type { Workspace } from '../../../bindings/workspace.js';
import { LowrankError } from '../../base/errors.js';
import { formatCount } from '../../base/wording.js';
import type { DataShape } from '../../data/observations.js';
import { columnCounts, transposed } from '../../linalg/algebra.js';
import { invertSymmetric } from '../../linalg/cholesky.js';
import { PRODUCT_BYTES_PER_THREAD } from '../../linalg/products.js';
import { type ValuesOf } from '../../serving/options.js';
import { sparseBytes } from '../../training/memory.js';
import { defineMethod } from '../../training/method.js';
import { learnedRows } from '../common/item-item/crawlers.js';
import { recountTies } from '../common/item-item/forgetting.js';
import { tieBreakers } from '../common/item-item/scorer.js';
import { commonest, dampLongRows, uploadSignals } from '../common/item-item/signals.js';
import { slotsFor, weightsBytes } from '../common/item-item/weights.js';
import { strengthUnits } from '../common/strengths.js';
import { easeOptions, easeServing } from './serving.js';

/** The inverse then takes 1.5 GiB and 8 · 10¹² operations. */
const MOST_ITEMS = 20_000;

type Options = ValuesOf<typeof easeOptions>;

function modelledCount({ items }: DataShape, { maxItems }: Options): number {
  const count = Math.min(items, maxItems || items);
  if (count <= MOST_ITEMS) return count;
  throw new LowrankError(
    'TOO_LARGE',
    `ease takes at most ${formatCount(MOST_ITEMS)} items, not ${formatCount(count)}, because its time grows with their cube. ` +
      `Set maxItems to ${MOST_ITEMS} or less to keep the most popular, or use item-knn or ials.`,
  );
}

/** The upper triangle of XᵀX + Λ over the chosen items. It overwrites `signals`. */
async function penalizedGram(
  space: Workspace,
  signals: Csr,
  chosen: Int32Array,
  options: Options,
  gram: Matrix,
): Promise<void> {
  const places = new Int32Array(signals.columns).fill(-1);
  chosen.forEach((item, place) => (places[item] = place));
  dampLongRows(space, signals, options.damping);
  space.kernels.renumberColumns(signals, space.ints(places));
  const byUser = space.csrOver(signals.offsets, signals.indices, signals.values, chosen.length);
  const byItem = transposed(space, byUser);
  await space.run('upperGramRows', balancedRanges(byItem), byItem, byUser, gram);
  for (let item = 0; item < gram.rows; item++) {
    const row = gram.row(item);
    row[item] = row[item] / (1 - options.dropout) + options.regularization;
  }
}

export const ease = defineMethod({
  ...easeServing,
  title: 'EASE, a linear item-to-item autoencoder',
  citation: 'Steck, "Embarrassingly Shallow Autoencoders for Sparse Data", WWW 2019',
  loss: 'none',
  defersUpdates: true,
  forget: recountTies,
  memory(data, options, threads) {
    const size = padded(modelledCount(data, options));
    return (
      2 * sparseBytes(data) +
      weightsBytes(data, options.neighbours) +
      4 * size * size +
      threads * PRODUCT_BYTES_PER_THREAD
    );
  },
  worthThreads: (data, options) => data.entries >= 50_000 || modelledCount(data, options) >= 1000,

  train({ space, data, options, note }) {
    const { items } = data;
    const slots = slotsFor(data, options.neighbours);
    const strengthScale = strengthUnits(space, data, options.scaling);
    const itemBiases = tieBreakers(space, data);
    const weights = space.emptyCsr(items, items, items * slots);
    return {
      async sweep() {
        const rows = learnedRows(data, note);
        const chosen = commonest(
          space.scope(() => columnCounts(space, space.pattern(rows))),
          modelledCount(data, options),
        );
        const size = chosen.length;
        const square = space.matrix(size, size);
        await space.scopeAsync(() => {
          const signals = uploadSignals(space, rows, data.feedback, options.scaling, strengthScale);
          return penalizedGram(space, signals, chosen, options, square);
        });
        // The loop reports a loss that is not a number with the advice to raise the regularization.
        if (!(await invertSymmetric(space, square))) return NaN;
        const factors = space.floats(Float32Array.from(chosen, (_, item) => -1 / square.row(item)[item]));
        const ranges = evenRanges(size, 64);
        await space.run(
          'largestScaled',
          ranges,
          square,
          factors,
          space.ints(chosen),
          slots,
          weights,
          space.scratch(size),
        );
        space.kernels.closeGaps(weights, slots);
        return 0;
      },
      parameters: () => ({ weights, itemBiases, strengthScale }),
    };
  },
});
