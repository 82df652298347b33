// MLC-HMF, from chapter 5 of Kumar's thesis (2018): a tree of low-rank hinge classifiers, whose models vote.
import { padded, type Csr, type Ints } from '../../../bindings/arrays.js';
import { plural } from '../../base/wording.js';
import { pickSparseRows } from '../../data/interactions.js';
import { nearestSync } from '../../models/common/graph/nearest.js';
import { type StoredParameters } from '../../serving/parameters.js';
import { ensure, ints, sparse } from '../../serving/shapes.js';
import { defineLabelMethod, factorPairShapes, factorScores } from '../method.js';
import { mlcHmfOptions } from './options.js';
import { fitNode, growTree } from './tree.js';

export const mlcHmf = defineLabelMethod({
  id: 'mlc-hmf',
  title: 'A tree of low-rank hinge classifiers',
  options: mlcHmfOptions,

  memory({ rows, features, labels, values }, { variant, rank, depth, smallestNode }) {
    const factors = 4 * (features + labels + 8) * padded(rank);
    const node = 5 * factors + 4 * rows * (3 * padded(labels) + 2 * padded(rank) + 8) + 32 * values + 4 * features;
    if (variant === 'single') return node;
    const served =
      Math.min((2 << depth) - 2, rows, (depth * rows) / smallestNode) * factors + 16 * values + 64 * features;
    return Math.max(node, served, 4 * (rows + 16) * (padded(features) + 2));
  },

  // Most rows are kept by the first level, so the deeper ones add little.
  work: ({ rows, labels, values }, { rank, iterations }) => ({
    seconds: 0.8e-9 * iterations * (values + rows * labels) * rank,
    shorten: 'Lower iterations or rank.',
  }),

  async train(context): Promise<StoredParameters> {
    const { options, features, labels, key } = context;
    const nodes = options.variant === 'tree' ? await growTree(context) : [];
    if (nodes.length === 0) {
      if (options.variant === 'tree')
        context.note(
          'No node kept a row, so one model was fitted to all rows. Raise tolerance or lower smallestNode to get a tree.',
        );
      const { featureFactors, labelFactors, passed } = await fitNode(context, [...labels.keys()], key('node'));
      if (options.variant === 'single') context.report(passed.length / labels.length, 1);
      return { featureFactors, labelFactors };
    }
    const kept = nodes.flatMap((node) => node.kept);
    context.note(
      `The tree has ${plural(nodes.length, 'model')}, and kept ${kept.length} of ${plural(labels.length, 'row')}.`,
    );
    return {
      keptRows: pickSparseRows(features, kept),
      keptNodes: Int32Array.from(nodes.flatMap((node, at) => node.kept.map(() => at))),
      ...Object.fromEntries(
        nodes.flatMap(({ featureFactors, labelFactors }, at) => [
          [`featureFactors${at}`, featureFactors],
          [`labelFactors${at}`, labelFactors],
        ]),
      ),
    };
  },

  shapes(context) {
    const { rows, features, options, found } = context;
    // A tree in which no node kept a row is saved as one model.
    if (options.variant === 'single' || !found.has('keptNodes')) return factorPairShapes(context, options.rank);
    const keptNodes = found.vector('keptNodes');
    const kept = keptNodes.length;
    // Rows are listed node by node, and every node has some.
    const inOrder = keptNodes.every((node, at) => (at === 0 ? node === 0 : [0, 1].includes(node - keptNodes[at - 1])));
    ensure(kept > 0 && kept <= rows && inOrder, 'keptNodes does not list the nodes in order');
    const nodes = keptNodes[kept - 1] + 1;
    const factors = Array.from({ length: nodes }, (_, node) => factorPairShapes(context, options.rank, String(node)));
    return {
      keptRows: sparse(kept, features),
      keptNodes: ints(kept, 0, nodes),
      ...Object.fromEntries(factors.flatMap((pair) => Object.entries(pair))),
    };
  },

  scores(space, parameters, row, { neighbours }) {
    if (!parameters.keptRows) return factorScores(space, parameters, row);
    const { indices } = nearestSync(space, row, parameters.keptRows as Csr, neighbours, 0);
    // A row so far out that its distances overflow is as near to the first node as to any.
    const voters = indices.length > 0 ? indices.map((kept) => (parameters.keptNodes as Ints).view()[kept]) : [0];
    const nodeScores = new Map(
      [...new Set(voters)].map((node) => [node, factorScores(space, parameters, row, String(node))]),
    );
    const votes = Array.from(voters, (node) => nodeScores.get(node)!);
    return votes[0].map((_, label) => votes.reduce((sum, own) => sum + (own[label] > 0 ? 1 : -1), 0) / votes.length);
  },
});
