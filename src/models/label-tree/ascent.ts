// Passes of stochastic ascent over users' choices, for training and for visitors.
import type { Csr, Floats, Matrix, SparseRows, Struct } from '../../../bindings/arrays.js';
import { evenRanges } from '../../../bindings/ranges.js';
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

export class Ascent {
  readonly handle: Struct<'TreeAscent'>;
  private readonly steps: number;
  private readonly learnsTree: boolean;

  /** Without `forkDecays`, the tree is held still. */
  constructor(
    private readonly space: Workspace,
    private readonly tree: Tree,
    private readonly users: Matrix,
    private readonly choices: Csr,
    options: Options,
    forkDecays?: Floats,
  ) {
    const counts = rowCounts(choices.offsets.view());
    const batch = options.variant === 'flat' ? options.batchSize : 1;
    this.steps = counts.reduce((sum, count) => sum + Math.ceil(count / batch), 0);
    this.learnsTree = forkDecays !== undefined;
    this.handle = space.struct('TreeAscent', {
      tree: tree.handle,
      users,
      choices,
      steps: space.ints(2 * this.steps),
      batch,
      userDecays: space.floats(Float32Array.from(counts, (count) => options.regularization / Math.max(1, count))),
      forkDecays: forkDecays ?? space.floats(0),
      userGradient: space.floats(users.stride),
      errors: tree.chances,
      pending: space.ints(12),
    });
  }

  /** One pass, in chunks between which the caller may pause. Yields the log-likelihood of each chunk's choices. */
  *chunks(key: number, step: number): Iterable<number> {
    const { kernels } = this.space;
    const stepsPerChunk = Math.ceil(WORK_PER_CHUNK / (this.users.stride * (this.tree.chances.length + 32)));
    kernels.shuffleTreeSteps(key, this.handle);
    for (let first = 0; first < this.steps; first += stepsPerChunk) {
      const last = Math.min(this.steps, first + stepsPerChunk);
      yield kernels.ascendTree(first, last, this.handle, step, this.learnsTree ? step : 0);
    }
  }

  /** One pass. Returns the perplexity of the choices, each measured before its step. */
  async pass(key: number, step: number): Promise<number> {
    const { space } = this;
    let likelihood = 0;
    for (const part of this.chunks(key, step)) {
      likelihood += part;
      if (space.pacer.due) await space.pacer.pause();
    }
    for (const factors of [this.users, this.tree.parameters.branchFactors])
      await space.run('flushTiny', evenRanges(factors.rows, 4096), factors);
    return space.kernels.scalarExp(-likelihood / Math.max(1, this.choices.entries));
  }
}
