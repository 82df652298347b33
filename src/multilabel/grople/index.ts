// GroPLE, from chapter 6 of Kumar's thesis (2018): a group-sparse embedding of the labels, and a sparse map into it.
import { padded, type Matrix } from '../../../bindings/arrays.js';
import type { Workspace } from '../../../bindings/workspace.js';
import { LowrankError } from '../../base/errors.js';
import { formatCount } from '../../base/wording.js';
import { pickRows } from '../../linalg/algebra.js';
import { transposeInto } from '../../linalg/elementwise.js';
import { gemm } from '../../linalg/products.js';
import { within } from '../../serving/options.js';
import { ints } from '../../serving/shapes.js';
import { defineLabelMethod, factorPairShapes, factorScores, signsOf } from '../method.js';
import { LabelEmbedding } from './embedding.js';
import { fitFeatureMap } from './feature-map.js';
import { groupLabels } from './groups.js';
import { gropleOptions } from './options.js';

/** Sweeps end once the objective falls by less than this share. */
const TOLERANCE = 1e-5;
/** Below these shares, of the factors dropped and of the curvature, a note says that the penalty is idle. */
const [IDLE_GROUPS, IDLE_CORRELATION] = [0.05, 0.01];

/** Of all pairs of a group and a factor, how many are zero. */
function droppedFactors(
  space: Workspace,
  labelFactors: Matrix,
  labelGroups: Int32Array,
  groups: number,
): { dropped: number; pairs: number } {
  const norms = space.matrix(groups, labelFactors.columns);
  space.kernels.groupNorms(labelFactors, space.ints(labelGroups), norms);
  const lengths = [...new Set(labelGroups)].flatMap((group) => [...norms.row(group)]);
  return { dropped: lengths.filter((length) => length === 0).length, pairs: lengths.length };
}

/** Leaves out the factors that every group has dropped, whose columns of U are zero. */
function usedFactors(space: Workspace, labelFactors: Matrix): Matrix {
  const { rows, columns } = labelFactors;
  const byFactor = transposeInto(space, labelFactors, space.matrix(columns, rows));
  const used = [...Array(columns).keys()].filter((factor) => byFactor.row(factor).some((value) => value !== 0));
  if (used.length === 0)
    throw new LowrankError(
      'BAD_OPTION',
      'The penalties left grople no factors. Lower groupSparsity or regularization.',
    );
  return transposeInto(space, pickRows(space, byFactor, space.ints(used)), space.matrix(rows, used.length));
}

export const grople = defineLabelMethod({
  id: 'grople',
  title: 'Group-preserving label embedding',
  mostLabels: 2000,
  options: gropleOptions,

  memory({ rows, features, labels, values }, options) {
    const [width, rank] = [padded(labels), padded(options.rank)];
    const embedding = 48 * width * width + 96 * rank * (width + rank);
    return embedding + 4 * rows * (width + 2 * rank + 12) + 4 * features * (6 * rank + 16) + 48 * values;
  },

  work({ rows, features, labels, values }, { rank, iterations, steps }) {
    const grouping = labels * labels * (0.15 * rows + 1.2 * labels);
    const embedding = 0.11 * iterations * steps * labels * rank * rank;
    const map = steps * rank * (0.8 * values + 0.11 * features * rank);
    return { seconds: 1e-9 * (grouping + embedding + map), shorten: 'Lower steps or rank.' };
  },

  async train({ space, features, labels, labelCount, options, key, report, note }) {
    const signs = signsOf(space, labels, labelCount);
    const labelGram = space.doubleMatrix(labelCount, labelCount);
    await gemm(space, signs, signs, labelGram, { transposeA: true });
    const groups = Math.min(options.groups, labelCount);
    const labelGroups = await groupLabels(space, labelGram, groups, key('groups'));

    const embedding = new LabelEmbedding(space, labelGram, space.ints(labelGroups), { ...options, groups });
    await embedding.start(signs, key('start'));
    for (let sweep = 0, before = Infinity; sweep < options.iterations; sweep++) {
      const loss = await embedding.sweep();
      report(loss, options.iterations);
      if (before - loss <= TOLERANCE * loss) break;
      before = loss;
    }

    const labelFactors = usedFactors(space, embedding.labelFactors);
    const embedded = space.matrix(signs.rows, labelFactors.columns);
    await gemm(space, signs, await embedding.projection(labelFactors), embedded);
    const { map, correlationShare } = await fitFeatureMap(
      space,
      space.csr(features),
      embedded,
      options,
      key('curvature'),
    );
    const { dropped, pairs } = droppedFactors(space, embedding.labelFactors, labelGroups, groups);
    if (groups > 1 && options.groupSparsity > 0 && dropped < IDLE_GROUPS * pairs)
      note(
        `The groups of grople do next to nothing here: they dropped ${formatCount(dropped)} of ${formatCount(pairs)} pairs of a group and a factor. Raise regularization or groupSparsity to make them act.`,
      );
    if (options.correlation > 0 && Math.abs(correlationShare) < IDLE_CORRELATION)
      note('The correlation penalty of grople does next to nothing here. Raise correlation to make it act.');
    return { featureFactors: map.read(), labelFactors: labelFactors.read(), labelGroups };
  },

  shapes(context) {
    const { labels, options, found } = context;
    // Factors that no group uses are left out.
    const rank = within(found.matrix('labelFactors').columns, 1, options.rank);
    return { ...factorPairShapes(context, rank), labelGroups: ints(labels, 0, Math.min(options.groups, labels)) };
  },

  scores: (space, parameters, row) => factorScores(space, parameters, row),
});
