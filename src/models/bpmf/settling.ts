// Whether more sweeps would still change the average prediction.
import type { Floats, Ints } from '../../../bindings/arrays.js';
import type { Workspace } from '../../../bindings/workspace.js';
import { pickRows, pickValues } from '../../linalg/algebra.js';
import { fillColumn } from '../../linalg/columns.js';
import type { ChainSide } from './side.js';

const CELLS = 2048;
/** With fewer sweeps in the average, its two halves say too little. */
const LEAST_SWEEPS = 24;

/** The owners of evenly spaced entries, so that each is drawn as often as it has ratings. */
function spreadOwners({ ratings }: ChainSide): Int32Array {
  const offsets = ratings.offsets.read();
  let owner = 0;
  return Int32Array.from({ length: CELLS }, (_, cell) => {
    while (offsets[owner + 1] <= (cell * ratings.entries) / CELLS) owner++;
    return owner;
  });
}

/** Follows the predictions of a sample of cells, which like future ratings are mostly unseen. */
export class Settling {
  private readonly userPicks: Ints;
  private readonly itemPicks: Ints;
  /** The sums of the predictions, after each sweep of the average. */
  private sums: Float32Array[] = [];

  constructor(
    private readonly space: Workspace,
    private readonly users: ChainSide,
    private readonly items: ChainSide,
    key: number,
  ) {
    const order = space.ints(CELLS);
    space.kernels.fillPermutation(key, order, CELLS);
    const owners = spreadOwners(items);
    this.userPicks = space.ints(spreadOwners(users));
    this.itemPicks = space.ints(order.read().map((cell) => owners[cell]));
  }

  add(restart: boolean): void {
    const { space, users, items } = this;
    if (restart) this.sums = [];
    space.scope(() => {
      const sums = pickValues(space, items.biases, this.itemPicks);
      const designs = pickRows(space, items.draws, this.itemPicks);
      fillColumn(space, designs, designs.columns - 1, 1);
      space.kernels.addRowDots(pickRows(space, users.means, this.userPicks), designs, sums);
      if (!restart) space.kernels.addScaledValues(sums, space.floats(this.sums.at(-1)!), CELLS, 1);
      this.sums.push(sums.read());
    });
  }

  /** The squared error that is left in the average, from how far it lies from that of the first half of its sweeps. */
  get error(): number {
    const { space, sums } = this;
    if (sums.length < LEAST_SWEEPS) return Infinity;
    return space.scope(() => {
      const meanOfFirst = (count: number): Floats => {
        const mean = space.floats(sums[count - 1]);
        space.kernels.shiftAndScale(mean, CELLS, 0, 1 / count);
        return mean;
      };
      return space.kernels.squaredDistance(meanOfFirst(sums.length), meanOfFirst(sums.length >> 1), CELLS) / CELLS;
    });
  }
}
