// The binary factorisations. Stage q minimises Σ h(y · U_i·V_j) + λ_q/2 (‖U‖² + ‖V‖²), with y = +1 above level q, else
// −1.
import { padded, type Csr, type Doubles, type Floats } from '../../../bindings/arrays.js';
import { balancedRanges, splitByCost, type Ranges } from '../../../bindings/ranges.js';
import { MAX_RANGES } from '../../../bindings/threads/job-queue.js';
import type { Workspace } from '../../../bindings/workspace.js';
import type { KeyMaker } from '../../data/keys.js';
import { longestRow, rowCounts, transposed } from '../../linalg/algebra.js';
import { randomFactors } from '../common/start.js';
import { Stack } from './stack.js';

const STARTING_DEVIATION = 0.1;
/** Conjugate-gradient steps for a row in each sweep. More would be wasted, since the other side moves next. */
const STEPS = 2;

interface Side {
  readonly ratings: Csr;
  readonly factors: Stack;
  readonly ranges: Ranges;
  readonly losses: Doubles;
}

/** Every stage's rows in one job, so that threads share out stages and rows alike. */
function stackedRanges(ratings: Csr, stages: number): Ranges {
  const count = Math.min(balancedRanges(ratings).length - 1, Math.floor(MAX_RANGES / Math.max(1, stages)));
  const starts = splitByCost(ratings.offsets.view(), count, 1);
  return Int32Array.from(
    { length: stages * count + 1 },
    (_, at) => Math.floor(at / count) * padded(ratings.rows) + starts[at % count],
  );
}

export class Stages {
  readonly users: Side;
  readonly items: Side;
  private readonly scratch: Floats;

  /** `ratings` has levels for values. */
  constructor(
    private readonly space: Workspace,
    ratings: Csr,
    readonly count: number,
    rank: number,
  ) {
    const side = (own: Csr): Side => ({
      ratings: own,
      factors: new Stack(space, count, own.rows, rank),
      ranges: stackedRanges(own, count),
      losses: space.doubles(count * padded(own.rows)),
    });
    this.users = side(ratings);
    this.items = side(transposed(space, ratings));
    const longest = Math.max(longestRow(ratings), longestRow(this.items.ratings));
    this.scratch = space.scratch(space.kernels.refineStagesScratch(rank, longest));
  }

  /** Each stage has its own random stream. Users start at zero, since they are solved first. */
  async start(key: KeyMaker): Promise<this> {
    const { space, items } = this;
    const counts = rowCounts(items.ratings.offsets.read());
    for (const [at, stage] of items.factors.stages.entries()) {
      await space.scopeAsync(async () => {
        const drawn = await randomFactors(space, key('item factors', at), counts, stage.columns, STARTING_DEVIATION);
        stage.cells.write(drawn.cells.view());
      });
    }
    return this;
  }

  /** Improves the users and then the items. Returns the sum of the stages' objectives. */
  async sweep(penalties: Floats): Promise<number> {
    const { space, users, items, scratch } = this;
    const refine = ({ ranges, ratings, factors, losses }: Side, fixed: Side): Promise<void> =>
      space.run('refineStages', ranges, ratings, fixed.factors.whole, penalties, STEPS, factors.whole, losses, scratch);
    await refine(users, items);
    await refine(items, users);
    const squares = ({ factors }: Side, stage: number): number => {
      const { cells } = factors.stages[stage];
      return space.kernels.dot(cells, cells, cells.length);
    };
    return penalties
      .read()
      .reduce(
        (total, penalty, stage) => total + (penalty / 2) * (squares(users, stage) + squares(items, stage)),
        space.kernels.sumDoubles(items.losses, items.losses.length),
      );
  }
}
