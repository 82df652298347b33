// Part of a dataset as a dataset of its own, which knows nothing of the rows that were left out.
import type { SparseRows } from '../../bindings/arrays.js';
import { Dataset, dataset } from '../data/dataset.js';
import type { Features } from '../data/features.js';
import type { Feedback } from '../data/feedback.js';
import { IdIndex } from '../data/ids.js';
import { rowLength, type Interactions } from '../data/interactions.js';
import type { CutKind } from '../data/observations.js';
import type { TrainingInput } from '../training/fit.js';

/** `feedback` overrides what a dataset was made with, as it does in `fit`. */
export function asDataset(input: TrainingInput, feedback?: Feedback): Dataset {
  if (!(input instanceof Dataset)) return dataset(input, { feedback });
  return feedback === undefined || feedback === input.contents.feedback
    ? input
    : new Dataset({ ...input.contents, feedback });
}

/** The users or items that stay. Their order is unchanged, so sorted rows stay sorted. */
class Survivors {
  readonly index: IdIndex;
  private readonly kept: Int32Array;
  private readonly positions: Int32Array;

  constructor(all: IdIndex, asRows: (SparseRows | undefined)[], asColumns: (SparseRows | undefined)[]) {
    const used = new Uint8Array(all.size);
    for (const matrix of asRows)
      for (let row = 0; matrix && row < matrix.rows; row++) if (rowLength(matrix, row) > 0) used[row] = 1;
    for (const matrix of asColumns) matrix?.indices.forEach((column) => (used[column] = 1));
    this.kept = new Int32Array(all.size).map((_, at) => at).filter((at) => used[at]);
    this.positions = new Int32Array(all.size);
    this.kept.forEach((old, position) => (this.positions[old] = position));
    this.index = this.kept.length === all.size ? all : new IdIndex(Array.from(this.kept, (old) => all.ids[old]));
  }

  /** Only empty rows go, so the entries do not move. */
  rowsOf<Own extends SparseRows>(matrix: Own): Own {
    const offsets = new Int32Array(this.kept.length + 1);
    this.kept.forEach((old, row) => (offsets[row + 1] = matrix.offsets[old + 1]));
    return { ...matrix, rows: this.kept.length, offsets };
  }

  columnsOf<Own extends SparseRows>(matrix: Own): Own {
    if (this.kept.length === matrix.columns) return matrix;
    return { ...matrix, columns: this.kept.length, indices: matrix.indices.map((old) => this.positions[old]) };
  }

  features(table?: Features): Features | undefined {
    return (
      table && { ...table, matrix: this.rowsOf(table.matrix), content: table.content && this.rowsOf(table.content) }
    );
  }

  graph(graph?: SparseRows): SparseRows | undefined {
    return graph && this.rowsOf(this.columnsOf(graph));
  }
}

/**
 * `sorted` holds some of the entries of `whole`. Ids that neither they nor the side data name are forgotten.
 * `cutBy` marks a training side.
 */
export function subset(whole: Dataset, sorted: Interactions, cutBy?: CutKind): Dataset {
  const { contents, feedback, feedbackReason: reason } = whole.indexed;
  const { userFeatures, itemFeatures, userGraph, itemGraph } = contents.side;
  const users = new Survivors(contents.users, [sorted, userFeatures?.matrix, userGraph], [userGraph]);
  const items = new Survivors(
    contents.items,
    [itemFeatures?.matrix, itemFeatures?.content, itemGraph],
    [sorted, itemGraph],
  );
  const side = Object.entries({
    userFeatures: users.features(userFeatures),
    itemFeatures: items.features(itemFeatures),
    userGraph: users.graph(userGraph),
    itemGraph: items.graph(itemGraph),
  });
  const rows = sorted.values.length;
  const valueless = whole.hasValues ? Math.min(contents.valueless.count, rows - 1) : rows;
  return new Dataset({
    ...contents,
    users: users.index,
    items: items.index,
    sorted: users.rowsOf(items.columnsOf(sorted)),
    side: Object.fromEntries(side.filter(([, table]) => table)),
    valueless: { ...contents.valueless, count: valueless },
    cutBy,
    inferred: reason === undefined ? undefined : { feedback, reason },
  });
}
