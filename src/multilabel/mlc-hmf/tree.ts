// Growing the tree: split the rows in two, fit each half, and pass on the rows that its model gets wrong.
import type { DenseRows } from '../../../bindings/arrays.js';
import { pickSparseRows } from '../../data/interactions.js';
import { kMeans } from '../../models/common/k-means.js';
import { linearScores, overflow, signsOf, type LabelContext } from '../method.js';
import { minimize } from './descent.js';
import { nodeObjective } from './node.js';

type Context = LabelContext<
  Record<'rank' | 'regularization' | 'iterations' | 'depth' | 'smallestNode' | 'tolerance', number>
>;

export interface TreeNode {
  readonly featureFactors: DenseRows;
  readonly labelFactors: DenseRows;
  /** The rows whose Hamming loss under this model is within the tolerance, and the others. */
  readonly kept: number[];
  readonly passed: number[];
}

/** From a smaller V, one factor first learns that most labels are absent, and the rest lag by hundreds of steps. */
const START_DEVIATION = 1;

export function fitNode(
  { space, features, labels, labelCount, options }: Context,
  rows: number[],
  key: number,
): Promise<TreeNode> {
  const { kernels } = space;
  return space.scopeAsync(async () => {
    const own = space.csr(pickSparseRows(features, rows));
    const signs = signsOf(
      space,
      rows.map((row) => labels[row]),
      labelCount,
    );
    const objective = nodeObjective(space, own, signs, options.rank, options.regularization);
    const { featureFactors, labelFactors } = objective;
    // V is random and U starts at zero, so that a feature which the node never sees keeps no noise.
    kernels.fillNormal(0, labelCount, key, START_DEVIATION, labelFactors);
    if (!Number.isFinite(await minimize(space, objective, options.iterations))) throw overflow('mlc-hmf');

    const counts = space.ints(rows.length);
    kernels.countWrongLabels(signs, linearScores(space, own, featureFactors, labelFactors), counts);
    const wrong = counts.read();
    const isKept = (at: number): boolean => wrong[at] / labelCount <= options.tolerance;
    return {
      featureFactors: featureFactors.read(),
      labelFactors: labelFactors.read(),
      kept: rows.filter((_, at) => isKept(at)),
      passed: rows.filter((_, at) => !isKept(at)),
    };
  });
}

function halve({ space, features }: Context, rows: number[], key: number): Promise<number[][]> {
  const { offsets, indices, values } = features;
  return space.scopeAsync(async () => {
    const points = space.matrix(rows.length, features.columns);
    rows.forEach((row, at) => {
      const point = points.row(at);
      for (let entry = offsets[row]; entry < offsets[row + 1]; entry++) point[indices[entry]] = values[entry];
    });
    const clusters = (await kMeans(space, points, 2, key)).clusters.read();
    return [0, 1].map((half) => rows.filter((_, at) => clusters[at] === half));
  });
}

/** The nodes that kept any rows, level by level. */
export async function growTree(context: Context): Promise<TreeNode[]> {
  const { options, key, labels } = context;
  const nodes: TreeNode[] = [];
  let waiting = [[...labels.keys()]];
  let unkept = labels.length;
  for (let depth = 1, splits = 0; depth <= options.depth && waiting.length > 0; depth++) {
    const level: TreeNode[] = [];
    for (const rows of waiting) {
      for (const [side, half] of (await halve(context, rows, key('split', ++splits))).entries())
        if (half.length >= options.smallestNode)
          level.push(await fitNode(context, half, key('node', 2 * splits + side)));
    }
    for (const node of level) {
      if (node.kept.length > 0) nodes.push(node);
      unkept -= node.kept.length;
    }
    waiting = level.map(({ passed }) => passed).filter((rows) => rows.length >= options.smallestNode);
    context.report(unkept / labels.length, options.depth);
  }
  return nodes;
}
