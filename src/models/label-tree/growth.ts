// Growing a tree from the root, a level at a time.
import type { DenseRows, Floats } from '../../../bindings/arrays.js';
import type { Workspace } from '../../../bindings/workspace.js';
import { offsetsOf } from '../../data/interactions.js';
import { matrixFrom } from '../../linalg/algebra.js';
import { rowsOfFork, type TreeParameters } from './tree.js';

/** Added to each item's count in the starting biases, so that one that nobody chose is still possible. */
const PRIOR_COUNT = 0.5;

export interface TreeSettings {
  /** The items, in the order in which they are first assigned to branches. */
  readonly order: Int32Array;
  /** How often each item was chosen. */
  readonly counts: Int32Array;
  readonly arity: number;
  readonly rank: number;
  readonly regularization: number;
}

/** The forks at one depth. */
export class Level {
  /** For each fork: its number of branches, the choices that pass it, and its penalty divided among those choices. */
  readonly branches: Int32Array;
  readonly choices: Int32Array;
  readonly decays: Float32Array;
  readonly rows: number;

  /** `groups` has the items under each fork. `sides` gets the branch of each item, round-robin at first. */
  constructor(
    private readonly settings: TreeSettings,
    readonly depth: number,
    readonly groups: readonly Int32Array[],
    readonly sides: Int32Array,
  ) {
    const { counts, arity, regularization } = settings;
    this.branches = Int32Array.from(groups, (group) => Math.min(arity, group.length));
    this.choices = Int32Array.from(groups, (group) => group.reduce((sum, item) => sum + counts[item], 0));
    // Where an item goes is itself fitted to the choices, so a fork that splits many items gets a larger penalty.
    this.decays = Float32Array.from(
      groups,
      (group, fork) =>
        (regularization * Math.sqrt(group.length / this.branches[fork])) / Math.max(1, this.choices[fork]),
    );
    this.rows = this.branches.reduce((sum, branches) => sum + rowsOfFork(branches), 0);
    groups.forEach((group, fork) => group.forEach((item, at) => (sides[item] = at % this.branches[fork])));
  }

  /** The items down each branch of a fork. */
  children(fork: number): number[][] {
    const children = Array.from({ length: this.branches[fork] }, (): number[] => []);
    for (const item of this.groups[fork]) children[this.sides[item]].push(item);
    return children;
  }

  /** The biases with which, when the vectors are zero, items are chosen by their popularity. */
  popularBiases({ kernels }: Workspace): number[] {
    return this.groups.flatMap((_, fork) => {
      const logs = this.children(fork).map((items) =>
        kernels.scalarLog(items.reduce((sum, item) => sum + this.settings.counts[item] + PRIOR_COUNT, 0)),
      );
      return logs.length === 2 ? [logs[0] - logs[1]] : logs;
    });
  }
}

export interface LevelFit {
  readonly factors: Float32Array;
  readonly biases: ArrayLike<number>;
}

/** Changes the level's `sides`, leaving no branch empty, and returns the parameters that go with them. */
export type LevelLearner = (level: Level) => Promise<LevelFit>;

/** A tree in ordinary memory. */
export interface GrownTree {
  readonly branches: Int32Array;
  readonly targets: readonly number[];
  readonly factors: DenseRows;
  readonly biases: Float32Array;
  readonly decays: Float32Array;
}

function joined(parts: readonly ArrayLike<number>[]): Float32Array {
  const offsets = offsetsOf(Int32Array.from(parts, (part) => part.length));
  const all = new Float32Array(offsets[parts.length]);
  parts.forEach((part, at) => all.set(part, offsets[at]));
  return all;
}

/** Without `learn`, the tree is balanced and its vectors are zero. */
export async function growTree(space: Workspace, settings: TreeSettings, learn?: LevelLearner): Promise<GrownTree> {
  const { order, rank } = settings;
  const sides = new Int32Array(order.length);
  const [branches, targets]: number[][] = [[], []];
  const fits: (LevelFit & { decays: Float32Array })[] = [];
  for (let groups = [order], forks = 1; groups.length > 0;) {
    const level = new Level(settings, fits.length, groups, sides);
    const fit = learn
      ? await learn(level)
      : { factors: new Float32Array(level.rows * rank), biases: level.popularBiases(space) };
    fits.push({ ...fit, decays: level.decays });
    groups = [];
    for (const [fork, count] of level.branches.entries()) {
      branches.push(count);
      for (const items of level.children(fork)) {
        targets.push(items.length === 1 ? ~items[0] : forks++);
        if (items.length > 1) groups.push(Int32Array.from(items));
      }
    }
    await space.pacer.pause();
  }
  const [values, biases, decays] = (['factors', 'biases', 'decays'] as const).map((name) =>
    joined(fits.map((fit) => fit[name])),
  );
  return {
    branches: Int32Array.from(branches),
    targets,
    factors: { rows: biases.length, columns: rank, values },
    biases,
    decays,
  };
}

export function uploadTree(space: Workspace, grown: GrownTree): { parameters: TreeParameters; decays: Floats } {
  return {
    parameters: {
      branchOffsets: space.ints(offsetsOf(grown.branches)),
      branchTargets: space.ints(grown.targets),
      branchFactors: matrixFrom(space, grown.factors),
      branchBiases: space.floats(grown.biases),
    },
    decays: space.floats(grown.decays),
  };
}
