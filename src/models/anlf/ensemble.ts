// The paper's algorithm 1, for each member in turn. Users and items each keep a copy of the residuals in their own
// order, so that neither scatters and both can use threads.
import type { Csr, Floats, Matrix } from '../../../bindings/arrays.js';
import { balancedRanges, type Ranges } from '../../../bindings/ranges.js';
import type { Workspace } from '../../../bindings/workspace.js';
import type { KeyMaker } from '../../data/keys.js';
import { transposed } from '../../linalg/algebra.js';
import { transposeInto } from '../../linalg/elementwise.js';
import type { Options } from './options.js';
import {
  factorOf,
  pairUp,
  project,
  sideOf,
  subtractFromRatings,
  zeroIterate,
  type Iterate,
  type Side,
} from './side.js';

const PAPER_START = 0.5;
const PAPER_RANK = 20;
/** Sweeps after which cached residuals are computed afresh, before rounding builds up. */
const REFRESH_INTERVAL = 10;

interface TrainedSide extends Side {
  readonly ranges: Ranges;
  readonly members: Iterate[];
}

export class Ensemble {
  readonly users: TrainedSide;
  readonly items: TrainedSide;
  private readonly zeros: Floats;

  constructor(
    private readonly space: Workspace,
    byUser: Csr,
    private readonly options: Options,
    key: KeyMaker,
  ) {
    // A start that predicts too much makes the simultaneous update run away, so more factors start smaller.
    const greatestStart = PAPER_START * Math.sqrt(Math.min(1, PAPER_RANK / options.rank));
    const side = (name: string, ratings: Csr): TrainedSide => ({
      ...sideOf(space, ratings, options),
      ranges: balancedRanges(ratings, 8),
      members: Array.from({ length: options.members }, (_, member) => {
        const iterate = zeroIterate(space, options.rank, ratings.rows);
        for (let factor = 0; factor < options.rank; factor++) {
          const values = factorOf(iterate.free, factor);
          space.kernels.fillUniform(key(`${name} factor ${factor}`, member), values, values.length);
          space.kernels.shiftAndScale(values, values.length, 0, greatestStart);
        }
        return iterate;
      }),
    });
    this.users = side('user', byUser);
    this.items = side('item', transposed(space, byUser));
    this.zeros = space.floats(Math.max(byUser.rows, byUser.columns));
  }

  async sweep(iteration: number): Promise<void> {
    const { space, users, items, options, zeros } = this;
    const sequential = options.variant === 'sequential';
    const refreshes = options.members > 1 || iteration % REFRESH_INTERVAL === 0;
    for (let member = 0; member < options.members; member++) {
      const [x, y] = [users.members[member], items.members[member]];
      if (refreshes) await this.refresh(x.free, y.free);
      for (let factor = 0; factor < options.rank; factor++) {
        const fresh = refreshes && factor === 0;
        // `pairs` also keeps the factor's old values, which both updates read.
        pairUp(space, x.free, factor, fresh, users.pairs, zeros);
        pairUp(space, y.free, factor, fresh, items.pairs, zeros);
        await this.exchange(users, items);
        project(space, users, x, factor, options.multiplierStep);
        await this.exchange(items, users, sequential ? factorOf(x.free, factor) : undefined);
        project(space, items, y, factor, options.multiplierStep);
      }
    }
  }

  /** The members' nonnegative factors side by side, with a row for each user or item. */
  factors({ members, counts }: TrainedSide): Matrix {
    const { space, options } = this;
    const joined = space.matrix(counts.length, options.rank * options.members);
    members.forEach(({ projected }, member) =>
      space.scope(() =>
        space.kernels.copyColumns(this.byEntity(projected), 0, options.rank, joined, member * options.rank),
      ),
    );
    return joined;
  }

  private byEntity(byFactor: Matrix): Matrix {
    return transposeInto(this.space, byFactor, this.space.matrix(byFactor.columns, byFactor.rows));
  }

  private exchange(
    { ranges, residuals, pairs, rhs, curvatures }: TrainedSide,
    other: Side,
    weights?: Floats,
  ): Promise<void> {
    const reweigh = weights !== undefined;
    return this.space.run(
      'exchangeFactor',
      ranges,
      residuals,
      pairs,
      other.pairs,
      reweigh,
      weights ?? this.zeros,
      rhs,
      curvatures,
    );
  }

  private refresh(userFactors: Matrix, itemFactors: Matrix): Promise<void> {
    const { space } = this;
    return space.scopeAsync(async () => {
      const [x, y] = [this.byEntity(userFactors), this.byEntity(itemFactors)];
      for (const [side, own, other] of [
        [this.users, x, y],
        [this.items, y, x],
      ] as const) {
        await space.run('dotsAtEntries', side.ranges, side.ratings, own, other, side.residuals.values);
        subtractFromRatings(space, side);
      }
    });
  }
}
