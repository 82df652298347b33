// L sums each user's mean hinge over their pairs of unequal ratings. It is not smooth, so every block takes a bundle.
// A user's offset cancels in every pair, and stays at zero.
import type { Csr, Doubles, Floats, Matrix } from '../../../bindings/arrays.js';
import { balancedRanges } from '../../../bindings/ranges.js';
import type { Workspace } from '../../../bindings/workspace.js';
import { longestRow, transposed } from '../../linalg/algebra.js';
import { scoped, step, type Steps } from '../../linalg/steps.js';
import { minimizeByBundle } from './bundle.js';
import { blankLike, scoreEntries, type Factorization } from './factorization.js';
import type { GraphKernel } from './graph-kernel.js';
import { type Loss } from './loss.js';
import type { Options } from './options.js';

/** The cost of each pair of levels, as the kernels take it. */
export function pairCosts(space: Workspace, levelCount: number, cost: (low: number, high: number) => number): Matrix {
  const costs = space.matrix(2 * levelCount, levelCount);
  for (let high = 1; high < levelCount; high++) {
    for (let low = 0; low < high; low++) costs.row(high)[low] = costs.row(levelCount + low)[high] = cost(low, high);
  }
  return costs;
}

export class OrdinalLoss implements Loss {
  readonly slopes: Csr;
  private readonly scores: Csr;
  private readonly costs: Matrix;
  private readonly losses: Doubles;
  private readonly scratch: Floats;

  /** `ratings` has levels for values. */
  constructor(
    private readonly space: Workspace,
    private readonly model: Factorization,
    private readonly ratings: Csr,
    levelCount: number,
    private readonly options: Options,
  ) {
    this.slopes = blankLike(space, ratings);
    this.scores = blankLike(space, ratings);
    this.costs = pairCosts(space, levelCount, (low, high) => (options.pairCost === 'equal' ? 1 : high - low));
    this.losses = space.doubles(ratings.rows);
    this.scratch = space.scratch(space.kernels.fitPairwiseScratch(levelCount, longestRow(ratings), options.rank));
  }

  *measure(): Steps<number> {
    const { ratings, scores, costs, losses, slopes, scratch } = this;
    yield* scoreEntries(this.model, scores);
    yield step('pairwiseLoss', balancedRanges(ratings), ratings, scores.values, costs, losses, slopes.values, scratch);
    return this.space.kernels.sumDoubles(losses, losses.length);
  }

  *solveUsers(): Steps {
    const { ratings, costs, scratch } = this;
    const { users, items, centres } = this.model;
    const { bundleSteps, bundleGap } = this.options;
    yield step(
      'fitPairwiseUsers',
      balancedRanges(ratings, 50),
      ratings,
      items.factors,
      items.biases,
      costs,
      centres,
      users.penalties,
      bundleSteps,
      bundleGap,
      users.factors,
      scratch,
    );
  }

  *solveGraph(graph: GraphKernel): Steps {
    const { space } = this;
    const { cells: point, rows, columns } = graph.vectors;
    const gradient = space.matrix(rows, columns);
    const roots = space.floats(point.length).fill(Math.sqrt(graph.penalty));
    yield* minimizeByBundle(
      space,
      { point, roots, gradient: gradient.cells },
      () => this.graphRisk(graph, gradient),
      this.options,
    );
    yield* graph.moveUsers();
  }

  *solveItems(): Steps {
    const { space } = this;
    const { cells: point, factors, penalties } = this.model.items;
    const roots = space.floats(point.length).fill(1);
    const cells = roots.view();
    penalties.view().forEach((penalty, item) => {
      cells.fill(Math.sqrt(penalty), item * factors.stride, (item + 1) * factors.stride);
      cells[factors.cells.length + item] = Math.sqrt(penalty);
    });
    const gradient = space.floats(point.length);
    yield* minimizeByBundle(
      space,
      { point, roots, gradient },
      () => scoped(space, this.itemRisk(gradient)),
      this.options,
    );
  }

  private *graphRisk(graph: GraphKernel, gradient: Matrix): Steps<number> {
    yield* graph.moveUsers();
    const risk = yield* this.measure();
    yield* graph.differentiate(this.slopes, gradient);
    return risk;
  }

  /** The gradient is GᵀW for the factors, and then G's column sums for the offsets. */
  private *itemRisk(gradient: Floats): Steps<number> {
    const { space, slopes } = this;
    const { cells, rows, columns } = this.model.items.factors;
    const risk = yield* this.measure();
    const byItem = transposed(space, slopes);
    const ofFactors = space.matrixOver(gradient, rows, columns);
    yield step('multiplySparse', balancedRanges(byItem), byItem, this.model.users.factors, ofFactors);
    if (this.options.offsets) {
      const sums = space.doubles(rows);
      space.kernels.rowAndColumnSums(slopes, space.doubles(slopes.rows), sums);
      gradient.write(sums.view(), cells.length);
    }
    return risk;
  }
}
