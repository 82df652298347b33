// The mean of many products U·Vᵀ, kept as a truncated SVD so that users × items is never formed.
import type { Matrix } from '../../../bindings/arrays.js';
import type { Workspace } from '../../../bindings/workspace.js';
import { scaleColumns } from '../../linalg/columns.js';
import { truncatedSvd } from '../../linalg/svd.js';

/** Products stacked between truncations. The cost of one grows with the square of the stack's width. */
const STACKED_PRODUCTS = 3;

export const stackWidth = (rank: number, keptRank: number): number => keptRank + STACKED_PRODUCTS * rank;

export class ProductAverage {
  count = 0;
  private readonly users: Matrix;
  private readonly items: Matrix;
  private used = 0;

  constructor(
    private readonly space: Workspace,
    users: number,
    items: number,
    private readonly rank: number,
    private readonly keptRank: number,
  ) {
    this.users = space.matrix(users, stackWidth(rank, keptRank));
    this.items = space.matrix(items, stackWidth(rank, keptRank));
  }

  /** Takes the first `rank` columns of each. */
  async add(users: Matrix, items: Matrix): Promise<void> {
    if (this.used + this.rank > this.users.columns) {
      await this.space.scopeAsync(async () => {
        const sum = await this.truncated(1);
        this.clear();
        this.stack(sum.users, sum.items, this.keptRank);
      });
    }
    this.stack(users, items, this.rank);
    this.count++;
  }

  restart(): void {
    if (this.used > 0) this.clear();
    this.count = 0;
  }

  /** Allocates the two sides of the mean. Column k of either has the squared length values[k]. */
  mean(): Promise<{ users: Matrix; items: Matrix; values: Float64Array }> {
    return this.truncated(1 / this.count);
  }

  private async truncated(factor: number): ReturnType<ProductAverage['mean']> {
    const { space, keptRank } = this;
    const [users, items] = [space.matrix(this.users.rows, keptRank), space.matrix(this.items.rows, keptRank)];
    const values = (await truncatedSvd(space, { a: this.users, b: this.items }, users, items)).map(
      (value) => factor * value,
    );
    const roots = values.map(Math.sqrt);
    return { users: scaleColumns(space, users, roots), items: scaleColumns(space, items, roots), values };
  }

  private clear(): void {
    this.users.cells.fill(0);
    this.items.cells.fill(0);
    this.used = 0;
  }

  private stack(users: Matrix, items: Matrix, width: number): void {
    this.space.kernels.copyColumns(users, 0, width, this.users, this.used);
    this.space.kernels.copyColumns(items, 0, width, this.items, this.used);
    this.used += width;
  }
}
