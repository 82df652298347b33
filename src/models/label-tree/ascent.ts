// Passes of stochastic ascent over users' choices, for training and for visitors.
import type { Csr, Floats, Ints, Matrix, SparseRows, Struct } from '../../../bindings/arrays.js';
import type { Workspace } from '../../../bindings/workspace.js';
import type { DataShape } from '../../data/observations.js';
import { rowCounts } from '../../linalg/algebra.js';
import { uploadPositives } from '../../serving/histories.js';
import type { Options } from './options.js';
import type { Tree } from './tree.js';

/** Multiplications between two chances to pause. */
const WORK_PER_CHUNK = 2 ** 22;

export const takesRepeats = (data: DataShape, options: Options): boolean =>
  options.repeats && data.feedback === 'implicit';

export const countRepeats = ({ values }: SparseRows): number =>
  values.reduce((sum, count) => sum + Math.ceil(count), 0);

/** Users × items, with a 1 for each choice. A repeated choice is a repeated entry. */
export function uploadChoices(space: Workspace, matrix: SparseRows, data: DataShape, options: Options): Csr {
  let choices = uploadPositives(space, matrix, data);
  if (takesRepeats(data, options)) {
    const counts = choices;
    choices = space.emptyCsr(matrix.rows, matrix.columns, countRepeats(matrix));
    space.kernels.repeatEntries(counts, choices);
  }
  choices.values.fill(1);
  return choices;
}

/** What a pass moves. Without `forkDecays`, the tree is held still. */
export interface AscentState {
  readonly tree: Tree;
  readonly users: Matrix;
  readonly choices: Csr;
  readonly forkDecays?: Floats;
}

const batchOf = ({ variant, batchSize }: Options): number => (variant === 'flat' ? batchSize : 1);

export function ascentHandle(
  space: Workspace,
  { tree, users, choices, forkDecays }: AscentState,
  options: Options,
  heldForks: Ints,
): Struct<'TreeAscent'> {
  const counts = rowCounts(choices.offsets.view());
  return space.struct('TreeAscent', {
    tree: tree.handle,
    users,
    choices,
    batch: batchOf(options),
    userDecays: space.floats(Float32Array.from(counts, (count) => options.regularization / Math.max(1, count))),
    forkDecays: forkDecays ?? space.floats(0),
    heldForks,
  });
}

/** One step after another, on the calling thread. */
export class Ascent {
  private readonly handle: Struct<'TreeAscent'>;
  private readonly steps: Ints;
  private readonly scratch: Floats;

  constructor(
    private readonly space: Workspace,
    private readonly state: AscentState,
    options: Options,
  ) {
    const { tree, users, choices, forkDecays } = state;
    const batch = batchOf(options);
    const count = rowCounts(choices.offsets.view()).reduce((sum, own) => sum + Math.ceil(own / batch), 0);
    this.steps = space.ints(2 * count);
    this.handle = ascentHandle(space, state, options, space.ints(forkDecays?.length ?? 0));
    this.scratch = space.floats(space.kernels.treeAscentScratch(users, tree.chances.length));
  }

  /** One pass, in chunks between which the caller may pause. Yields the log-likelihood of each chunk's choices. */
  *chunks(key: number, step: number): Iterable<number> {
    const { space, handle, steps, scratch } = this;
    const { tree, users, forkDecays } = this.state;
    const stepsPerChunk = Math.ceil(WORK_PER_CHUNK / (users.stride * (tree.chances.length + 32)));
    space.kernels.shuffleTreeSteps(key, handle, steps);
    for (let first = 0, count = steps.length / 2; first < count; first += stepsPerChunk) {
      const last = Math.min(count, first + stepsPerChunk);
      yield space.kernels.ascendTree(first, last, handle, steps, step, forkDecays ? step : 0, scratch);
    }
  }

  /** One pass. Returns the log-likelihood of the choices, each measured before its step. */
  async pass(key: number, step: number): Promise<number> {
    const { pacer } = this.space;
    let likelihood = 0;
    for (const part of this.chunks(key, step)) {
      likelihood += part;
      if (pacer.due) await pacer.pause();
    }
    return likelihood;
  }
}
