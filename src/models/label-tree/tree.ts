// A label tree as it is saved, and as kernels read it. See assembly/models/label-tree/fork.ts.
import { padded, type Floats, type Ints, type Matrix, type Struct } from '../../../bindings/arrays.js';
import type { Workspace } from '../../../bindings/workspace.js';
import { offsetsOf } from '../../data/interactions.js';
import { rowCounts } from '../../linalg/algebra.js';

export type TreeParameters = {
  /** Fork f has the branches from branchOffsets[f] up to branchOffsets[f + 1]. Forks are numbered level by level. */
  branchOffsets: Ints;
  /** Where each branch leads: to a fork, or to item i, written −1 − i. */
  branchTargets: Ints;
  /** A row for each branch, but a fork of two has one: the first branch's less the second's. */
  branchFactors: Matrix;
  branchBiases: Floats;
};

export const rowsOfFork = (branches: number): number => (branches === 2 ? 1 : branches);

export function forksOver(space: Workspace, branchOffsets: Ints, factors: Matrix, biases: Floats): Struct<'Forks'> {
  const rowOffsets = space.ints(offsetsOf(rowCounts(branchOffsets.view()).map(rowsOfFork)));
  return space.struct('Forks', { branchOffsets, rowOffsets, factors, biases });
}

export class Tree {
  readonly handle: Struct<'LabelTree'>;
  readonly forks: number;
  /** Room for the chances of any one fork's branches. */
  readonly chances: Floats;

  constructor(
    space: Workspace,
    readonly parameters: TreeParameters,
  ) {
    const { branchOffsets, branchTargets, branchFactors, branchBiases } = parameters;
    const [offsets, targets] = [branchOffsets.read(), branchTargets.read()];
    this.forks = offsets.length - 1;
    const sources = new Int32Array(targets.length);
    for (let fork = 0; fork < this.forks; fork++) sources.fill(fork, offsets[fork], offsets[fork + 1]);
    const forkEntries = new Int32Array(this.forks).fill(-1);
    const itemEntries = new Int32Array(targets.length - this.forks + 1);
    targets.forEach((target, branch) =>
      target < 0 ? (itemEntries[~target] = branch) : (forkEntries[target] = branch),
    );

    this.chances = space.floats(padded(rowCounts(offsets).reduce((most, branches) => Math.max(most, branches))));
    this.handle = space.struct('LabelTree', {
      forks: forksOver(space, branchOffsets, branchFactors, branchBiases),
      targets: branchTargets,
      sources: space.ints(sources),
      forkEntries: space.ints(forkEntries),
      itemEntries: space.ints(itemEntries),
      forkCount: this.forks,
      itemCount: itemEntries.length,
    });
  }
}
