// Passes of ascent that share their steps among threads. See assembly/models/label-tree/blocks.ts.
import type { Floats, Struct } from '../../../bindings/arrays.js';
import { eachOf, splitByCost, type Ranges } from '../../../bindings/ranges.js';
import type { Workspace } from '../../../bindings/workspace.js';
import { offsetsOf } from '../../data/interactions.js';
import { keysFor } from '../../data/keys.js';
import { columnCounts } from '../../linalg/algebra.js';
import { BlockGrid } from '../common/grid.js';
import { ascentHandle, type AscentState } from './ascent.js';
import type { Options } from './options.js';
import { rowsOfFork } from './tree.js';

/** The shared forks stand still for this many choices, and for no more than one part in `LEAST_SLICES` of a pass. */
const CHOICES_PER_SLICE = 2 ** 15;
const LEAST_SLICES = 4;
/** After a slice, a shared fork takes as many steps as passed it, up to this many for each of its vectors. */
const MOST_DRAWS = 4096;

/** The items from the leftmost leaf to the rightmost, and the places in that order of the leaves down each branch. */
function leafOrder(offsets: Int32Array, targets: Int32Array): Record<'order' | 'firsts' | 'ends', Int32Array> {
  const order: number[] = [];
  const [firsts, ends] = [new Int32Array(targets.length), new Int32Array(targets.length)];
  function visit(fork: number): void {
    for (let branch = offsets[fork]; branch < offsets[fork + 1]; branch++) {
      firsts[branch] = order.length;
      if (targets[branch] < 0) order.push(~targets[branch]);
      else visit(targets[branch]);
      ends[branch] = order.length;
    }
  }
  visit(0);
  return { order: Int32Array.from(order), firsts, ends };
}

export class BlockAscent {
  private readonly handle: Struct<'TreeAscent'>;
  private readonly grid: BlockGrid;
  private readonly order: Int32Array;
  private readonly bounds: Int32Array;
  private readonly slices: number;
  private readonly shared: Struct<'SharedForks'>;
  private readonly sharedRanges: Ranges;
  private readonly scratch: Floats;
  private readonly sharedScratch: Floats;

  constructor(
    private readonly space: Workspace,
    state: Required<AscentState>,
    options: Options,
  ) {
    const { tree, users, choices } = state;
    const offsets = tree.parameters.branchOffsets.read();
    const { order, firsts, ends } = leafOrder(offsets, tree.parameters.branchTargets.read());
    const counts = columnCounts(space, choices);
    const choicesBefore = offsetsOf(order.map((item) => counts[item]));
    const bounds = splitByCost(choicesBefore, options.blocks);
    const slices = Math.max(LEAST_SLICES, Math.ceil(choices.entries / CHOICES_PER_SLICE));
    [this.order, this.bounds, this.slices] = [order, bounds, slices];

    const held = space.ints(tree.forks);
    const [forks, draws]: number[][] = [[], []];
    for (let fork = 0; fork < tree.forks; fork++) {
      const [first, end] = [firsts[offsets[fork]], ends[offsets[fork + 1] - 1]];
      if (!bounds.some((bound) => first < bound && bound < end)) continue;
      held.view()[fork] = 1;
      const passing = Math.ceil((choicesBefore[end] - choicesBefore[first]) / slices);
      forks.push(fork);
      draws.push(Math.min(passing, MOST_DRAWS * rowsOfFork(offsets[fork + 1] - offsets[fork])));
    }
    this.handle = ascentHandle(space, state, options, held);

    const [cursors, choosers] = [new Int32Array(order.length), space.ints(choices.entries)];
    order.forEach((item, place) => (cursors[item] = choicesBefore[place]));
    space.scope(() => space.kernels.listChoosers(this.handle, space.ints(cursors), choosers));
    this.shared = space.struct('SharedForks', {
      forks: space.ints(forks),
      draws: space.ints(draws),
      choosers,
      firsts: space.ints(firsts.map((place) => choicesBefore[place])),
      ends: space.ints(ends.map((place) => choicesBefore[place])),
    });
    this.sharedRanges = eachOf(forks.length);
    this.grid = new BlockGrid(space, choices, options.blocks);
    this.scratch = space.scratch(space.kernels.treeAscentScratch(users, tree.chances.length));
    this.sharedScratch = space.scratch(4 + tree.chances.length);
  }

  /** Sorts the choices into the grid, before the first pass. */
  async start(): Promise<this> {
    await this.grid.fill(this.bounds, this.order);
    return this;
  }

  /** One pass. Returns the log-likelihood of the choices, each measured before its step. */
  async pass(key: number, step: number): Promise<number> {
    const { space, handle, slices, shared, scratch, sharedScratch } = this;
    const { ranges, cells, blocks } = this.grid;
    const [likelihoods, keys] = [space.doubles(blocks), keysFor(key)];
    await space.run('shuffleWholeCells', ranges, key, cells);
    for (let slice = 0; slice < slices; slice++) {
      for (let round = 0; round < blocks; round++)
        await space.run('ascendTreeCells', ranges, handle, cells, round, slice, slices, step, likelihoods, scratch);
      await space.run(
        'ascendSharedForks',
        this.sharedRanges,
        handle,
        shared,
        keys('draws', slice),
        step,
        sharedScratch,
      );
    }
    return space.kernels.sumDoubles(likelihoods, blocks);
  }
}
