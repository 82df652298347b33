import { padded, type Matrix } from '../../../bindings/arrays.js';
import type { Workspace } from '../../../bindings/workspace.js';

/** One side's factors for every stage: a block of padded rows for each, as the kernels take them. */
export class Stack {
  readonly whole: Matrix;
  readonly stages: Matrix[];

  constructor(
    private readonly space: Workspace,
    count: number,
    private readonly rows: number,
    rank: number,
  ) {
    this.whole = space.matrix(count * padded(rows), rank);
    const size = padded(rows) * this.whole.stride;
    this.stages = Array.from({ length: count }, (_, stage) =>
      space.matrixOver(this.whole.cells.part(stage * size, size), rows, rank),
    );
  }

  /** The form that is saved and served: one row for each entity, with its stages end to end, each padded. */
  joined(): Matrix {
    const { space, stages, whole } = this;
    const joined = space.matrix(this.rows, stages.length * whole.stride);
    stages.forEach((stage, at) => space.kernels.copyColumns(stage, 0, whole.columns, joined, at * whole.stride));
    return joined;
  }

  /** Undoes `joined`. */
  fill(joined: Matrix): this {
    const { space, stages, whole } = this;
    stages.forEach((stage, at) => space.kernels.copyColumns(joined, at * whole.stride, whole.columns, stage, 0));
    return this;
  }
}
