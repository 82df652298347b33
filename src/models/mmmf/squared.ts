// L = ½ Σ (F − Y)². Every block is a linear system.
import type { Csr, Floats, Matrix } from '../../../bindings/arrays.js';
import { balancedRanges } from '../../../bindings/ranges.js';
import type { Workspace } from '../../../bindings/workspace.js';
import { transposed } from '../../linalg/algebra.js';
import { addScaled } from '../../linalg/elementwise.js';
import { step, type Steps } from '../../linalg/steps.js';
import { jacobi, solveSteps } from '../common/graph/solve.js';
import { blankLike, scoreEntries, type Factorization, type PenalizedSide } from './factorization.js';
import type { GraphKernel } from './graph-kernel.js';
import { type Loss } from './loss.js';
import type { Options } from './options.js';

/** Each pass resumes from the last, and the other blocks move in between. */
const GRAPH_EFFORT = { steps: 10, tolerance: 0.01 };

export class SquaredLoss implements Loss {
  readonly slopes: Csr;
  private readonly byItem: Csr;
  private readonly scratch: Floats;

  constructor(
    private readonly space: Workspace,
    private readonly model: Factorization,
    private readonly ratings: Csr,
    private readonly options: Options,
  ) {
    this.slopes = blankLike(space, ratings);
    this.byItem = transposed(space, ratings);
    this.scratch = space.scratch(space.kernels.normalEquationsScratch(options.rank + 1));
  }

  *measure(): Steps<number> {
    const { values } = this.slopes;
    yield* scoreEntries(this.model, this.slopes);
    this.space.kernels.addScaledValues(values, this.ratings.values, values.length, -1);
    return this.space.kernels.dot(values, values, values.length) / 2;
  }

  solveUsers(): Steps {
    const { users, items, centres } = this.model;
    return this.solveRows(this.ratings, users, items, centres);
  }

  solveItems(): Steps {
    return this.solveRows(this.byItem, this.model.items, this.model.users, this.space.matrix(0, 0));
  }

  /** The Newton step from where A stands, by conjugate gradients. */
  *solveGraph(graph: GraphKernel): Steps {
    const { space, slopes } = this;
    const { vectors, penalty } = graph;
    const [gradient, move] = [0, 1].map(() => space.matrix(vectors.rows, vectors.columns));
    yield* this.measure();
    yield* graph.differentiate(slopes, gradient);
    addScaled(space, gradient, vectors, penalty);

    const { cells } = this.model.items.factors;
    const meanSquare = space.kernels.dot(cells, cells, cells.length) / (vectors.rows * vectors.columns);
    const diagonal = graph.leverage().map((leverage) => penalty + leverage * meanSquare);
    function* operator(input: Matrix, output: Matrix): Steps {
      yield* graph.scoreChanges(input, slopes);
      yield* graph.differentiate(slopes, output);
      addScaled(space, output, input, penalty);
    }
    const system = { operator, preconditioner: jacobi(space, diagonal, vectors.columns), coupled: true };
    yield* solveSteps(space, system, gradient, move, GRAPH_EFFORT);
    space.kernels.flushTiny(0, vectors.rows, addScaled(space, vectors, move, -1));
    yield* graph.moveUsers();
  }

  private *solveRows(ratings: Csr, own: PenalizedSide, other: PenalizedSide, centres: Matrix): Steps {
    const { rank, offsets } = this.options;
    yield step(
      'solveCentredRows',
      balancedRanges(ratings, rank / 2),
      ratings,
      other.factors,
      other.biases,
      centres,
      own.penalties,
      offsets,
      own.factors,
      own.biases,
      this.scratch,
    );
  }
}
