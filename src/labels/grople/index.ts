// GroPLE, from chapter 6 of Kumar's thesis (2018): a group-sparse embedding of the labels, and a sparse map into it.
import { pickRows } from '../../../bindings/algebra.js';
import { padded, type Matrix } from '../../../bindings/arrays.js';
import { LowrankError } from '../../../bindings/errors.js';
import { transposeInto } from '../../../bindings/numerics/elementwise.js';
import { gemm } from '../../../bindings/numerics/products.js';
import type { Workspace } from '../../../bindings/workspace.js';
import { choice, integer, iterations, number, rank, rounded } from '../../training/options.js';
import { byShape, checkFactors, defineLabelMethod, factorScores, FEATURE_OPTIONS, signsOf } from '../method.js';
import { LabelEmbedding } from './embedding.js';
import { fitFeatureMap } from './feature-map.js';
import { groupLabels } from './groups.js';

/** Sweeps end once the objective falls by less than this share. */
const TOLERANCE = 1e-5;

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
  options: {
    variant: choice({
      description: 'Whether the correlation penalty is shifted so that a minimum exists',
      choices: ['convex', 'published'],
      default: 'convex',
    }),
    rank: {
      ...rank(byShape('The number of labels, at most 100', ({ labels }) => Math.min(100, labels))),
      description: 'Factors for each feature and label (d)',
    },
    groups: integer({ description: 'The most groups of labels (K)', min: 1, max: 2000, default: 10 }),
    regularization: number({
      description: 'The penalty on the embedded rows (λ₁)',
      min: 1e-9,
      max: 1e9,
      default: 0.001,
    }),
    groupSparsity: number({
      description: 'The penalty on each factor that a group uses (λ₂)',
      min: 0,
      max: 1e9,
      default: 1,
    }),
    correlation: number({
      description: 'The penalty on like weights for unlike factors (α)',
      min: 0,
      max: 1e9,
      default: 0.1,
    }),
    sparsity: number({
      description: 'The lasso penalty on the feature weights (β), in standard deviations of the embedded rows',
      min: 0,
      max: 1e9,
      default: byShape('√(nonzero values ÷ features)', ({ values, features }) => rounded(Math.sqrt(values / features))),
    }),
    iterations: { ...iterations(50), description: 'The most sweeps of the label embedding' },
    steps: integer({
      description: 'The most proximal-gradient steps in each descent',
      min: 1,
      max: 100_000,
      default: 200,
    }),
    ...FEATURE_OPTIONS,
  },

  memory({ rows, features, labels, values }, options) {
    const [width, rank] = [padded(labels), padded(options.rank)];
    const embedding = 48 * width * width + 96 * rank * (width + rank);
    return embedding + 4 * rows * (width + 2 * rank + 12) + 4 * features * (6 * rank + 16) + 48 * values;
  },

  async train({ space, features, labels, labelCount, options, key, report }) {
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
    const featureFactors = await fitFeatureMap(space, space.csr(features), embedded, options, key('curvature'));
    return { featureFactors: featureFactors.read(), labelFactors: labelFactors.read(), labelGroups };
  },

  check: checkFactors,
  scores: (space, parameters, row) => factorScores(space, parameters, row),
});
