// Subspace descent under the squared or the ordinal loss: the users, the graph kernel's vectors, then the items.
import type { Csr, Doubles, Floats, Matrix, SparseRows } from '../../../bindings/arrays.js';
import type { Workspace } from '../../../bindings/workspace.js';
import { columnCounts, rowCounts } from '../../linalg/algebra.js';
import { addScaled, toFloats } from '../../linalg/elementwise.js';
import { scoped, type Steps } from '../../linalg/steps.js';
import { uploadLevels } from '../common/levels.js';
import { uploadStandardized } from '../common/standardized.js';
import { blankSide, penaltyOf, type Factorization } from './factorization.js';
import { GraphKernel } from './graph-kernel.js';
import { type Loss } from './loss.js';
import type { Options } from './options.js';
import { OrdinalLoss } from './ordinal.js';
import { SquaredLoss } from './squared.js';

export type AlternationParameters = {
  /** W, with the graph kernel's part added in. */
  readonly userFactors: Matrix;
  readonly itemFactors: Matrix;
  readonly userBiases: Floats;
  readonly itemBiases: Floats;
  readonly units: Doubles;
  /** A, with the graph kernel. */
  readonly graphFactors?: Matrix;
  /** The scale, under the ordinal loss. */
  readonly levels?: Floats;
};

/** The objective on some ratings. Everything starts at zero. */
export class Alternation {
  readonly model: Factorization;
  readonly loss: Loss;
  readonly graph?: GraphKernel;

  constructor(
    private readonly space: Workspace,
    matrix: SparseRows,
    { units, levels }: Pick<AlternationParameters, 'units' | 'levels'>,
    options: Options,
  ) {
    const { rank } = options;
    const exponent = options.adaptive ? options.adaptiveExponent : 0;
    const ratings: Csr = levels ? uploadLevels(space, matrix, levels) : uploadStandardized(space, matrix, units);
    const model = (this.model = {
      users: blankSide(space, rowCounts(matrix.offsets), rank, options.regularization, exponent),
      items: blankSide(space, columnCounts(space, ratings), rank, options.itemRegularization, exponent),
      centres: space.matrix(matrix.rows, rank),
    });
    this.loss = levels
      ? new OrdinalLoss(space, model, ratings, levels.length, options)
      : new SquaredLoss(space, model, ratings, options);
    if (options.graphKernel)
      this.graph = new GraphKernel(space, model, ratings, space.matrix(matrix.columns, rank), options);
  }

  *objective(): Steps<number> {
    const { space, graph } = this;
    const { users, items, centres } = this.model;
    const own = addScaled(space, toFloats(space, users.factors), centres, -1);
    const value = (yield* this.loss.measure()) + penaltyOf(space, own, users) + penaltyOf(space, items.factors, items);
    if (!graph) return value;
    const { cells } = graph.vectors;
    return value + (graph.penalty / 2) * space.kernels.dot(cells, cells, cells.length);
  }

  *sweep(): Steps<number> {
    const { space, loss, graph } = this;
    yield* loss.solveUsers();
    if (graph) yield* scoped(space, loss.solveGraph(graph));
    yield* scoped(space, loss.solveItems());
    return yield* this.objective();
  }
}
