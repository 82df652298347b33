import { rowCounts } from '../../linalg/algebra.js';
import { defineServing } from '../../serving/definition.js';
import { ensure, floats, ints, matrix, type ShapeContext, type Shapes } from '../../serving/shapes.js';
import { schema, type Options } from './options.js';
import { treeScorer, type LabelTreeParameters } from './scorer.js';
import { rowsOfFork } from './tree.js';

/** A kernel recurses along a path. Training learns at most 3 · 32 levels, and balances the rest. */
const MOST_LEVELS = 128;

/** Forks must be numbered in the order in which branches reach them, and each item must be one leaf. */
function isTreeOver(items: number, offsets: Int32Array, targets: Int32Array): boolean {
  const forks = offsets.length - 1;
  const [depths, isLeaf] = [new Int32Array(forks), new Uint8Array(items)];
  let reached = 1;
  for (let fork = 0; fork < forks; fork++) {
    if (fork >= reached || depths[fork] >= MOST_LEVELS) return false;
    for (let branch = offsets[fork]; branch < offsets[fork + 1]; branch++) {
      const target = targets[branch];
      if (target === reached) depths[reached++] = depths[fork] + 1;
      else if (target < 0 && isLeaf[~target] === 0) isLeaf[~target] = 1;
      else return false;
    }
  }
  return reached === forks && !isLeaf.includes(0);
}

function treeShapes({ users, items, options, found }: ShapeContext<Options>): Shapes<LabelTreeParameters> {
  const [offsets, targets] = [found.vector('branchOffsets'), found.vector('branchTargets')];
  ensure(offsets instanceof Int32Array && targets instanceof Int32Array, 'its tree is not made of integers');
  const forks = offsets.length - 1;
  ensure(
    forks > 0 && offsets[0] === 0 && offsets[forks] === targets.length,
    'branchOffsets does not match branchTargets',
  );
  const branchCounts = rowCounts(offsets);
  const [fewest, most] = options.variant === 'flat' ? [items, items] : [Math.min(2, items), options.arity];
  ensure(
    branchCounts.every((count) => count >= fewest && count <= most),
    'a fork has the wrong number of branches',
  );
  ensure(isTreeOver(items, offsets, targets), 'branchTargets is not a tree over the items');
  const rows = branchCounts.reduce((sum, count) => sum + rowsOfFork(count), 0);
  return {
    userFactors: matrix(users, options.rank),
    branchOffsets: ints(forks + 1, 0, targets.length + 1),
    branchTargets: ints(items + forks - 1, -items, forks),
    branchFactors: matrix(rows, options.rank),
    branchBiases: floats(rows),
  };
}

export const labelTreeServing = defineServing({
  id: 'label-tree',
  task: 'ranking',
  options: schema,
  answers: [],
  needs: [],
  shapes: treeShapes,
  scorer: treeScorer,
});
