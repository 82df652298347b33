// Stochastic gradient descent on local models. Both kernels take one slice of each cell in one round of the grid.
import { Lanes } from '../../lanes';
import { bytes, Doubles, Floats, Ints } from '../../memory';
import { Grid, RECORD_WORDS } from '../common/grid';
import { LocalSide } from './side';

@unmanaged
export class LocalPass {
  grid!: Grid;
  /** Cells are taken in this many slices, so that no call is long. */
  slices: i32 = 0;
  users!: LocalSide;
  items!: LocalSide;
  userPenalty: f32 = 0;
  itemPenalty: f32 = 0;
  /** 1 to train the items, 0 to hold them still. */
  trainsItems: f32 = 0;

  /** The first record of a slice, which is also the end of the slice before. */
  @inline sliceStart(block: i32, round: i32, slice: i32): Ints {
    const grid = this.grid,
      columnBlock = grid.columnBlock(block, round);
    const skipped = <i32>((<i64>grid.cellSize(block, columnBlock) * slice) / this.slices);
    return grid.cell(block, columnBlock).from(skipped * RECORD_WORDS);
  }
}

/** Operations on a group's user row p and item row q, of `size` bytes. */
class Group {
  @inline static predictions(p: usize, q: usize, size: usize): v128 {
    let even = Lanes.zero(),
      odd = even,
      at: usize = 0;
    for (; at + 16 < size; at += 32) {
      even = Lanes.addProduct(even, v128.load(p + at), v128.load(q + at));
      odd = Lanes.addProduct(odd, v128.load(p + at, 16), v128.load(q + at, 16));
    }
    if (at < size) even = Lanes.addProduct(even, v128.load(p + at), v128.load(q + at));
    return f32x4.add(even, odd);
  }

  /** What is kept of a row. Shrinkage stops at zero, and spares the models that give this rating no weight. */
  @inline static kept(shrinkage: v128, weights: v128): v128 {
    const one = f32x4.splat(1);
    return f32x4.sub(one, v128.and(f32x4.pmin(shrinkage, one), f32x4.gt(weights, Lanes.zero())));
  }

  /** Moves both rows from their old values. `gains` is step · weight · error. */
  @inline static step(p: usize, q: usize, size: usize, pass: LocalPass, steps: v128, weights: v128, gains: v128): void {
    const itemShare = f32x4.splat(pass.trainsItems),
      qGains = f32x4.mul(gains, itemShare);
    const pKept = Group.kept(f32x4.mul(steps, f32x4.splat(pass.userPenalty)), weights),
      qKept = Group.kept(f32x4.mul(steps, f32x4.splat(pass.itemPenalty * pass.trainsItems)), weights);
    for (let at: usize = 0; at < size; at += 16) {
      const user = v128.load(p + at),
        item = v128.load(q + at);
      v128.store(p + at, Lanes.addProduct(f32x4.mul(user, pKept), item, gains));
      v128.store(q + at, Lanes.addProduct(f32x4.mul(item, qKept), user, qGains));
    }
  }
}

/**
 * Each model descends its own weighted squared error, with its own step. Task group · blocks + block trains one group
 * on one row block, and adds Σ weight · error² and Σ weight to cell block · models + model of `squares` and
 * `weightSums`, where the models are padded to whole groups. A group with no nonzero step is skipped.
 */
export function descendSeparately(
  begin: i32,
  end: i32,
  pass: LocalPass,
  round: i32,
  slice: i32,
  modelSteps: Floats,
  squares: Doubles,
  weightSums: Doubles,
): void {
  const size = bytes(pass.users.factors.stride),
    models = pass.users.weights.stride;
  for (let task = begin; task < end; task++) {
    const group = task / pass.grid.blocks,
      block = task % pass.grid.blocks,
      steps = modelSteps.lanes(group << 2);
    if (!v128.any_true(steps)) continue;
    const users = pass.users.group(group, 0).address(0),
      items = pass.items.group(group, 0).address(0);
    const userWeights = pass.users.weights.cells.from(group << 2),
      itemWeights = pass.items.weights.cells.from(group << 2);
    const last = pass.sliceStart(block, round, slice + 1);
    let square = Lanes.zero(),
      weightSum = square;
    for (let record = pass.sliceStart(block, round, slice); record != last; record = record.from(RECORD_WORDS)) {
      const user = record[0],
        item = record[1];
      const weights = f32x4.mul(userWeights.lanes(user * models), itemWeights.lanes(item * models));
      if (!v128.any_true(weights)) continue;
      const p = users + <usize>user * size,
        q = items + <usize>item * size;
      const errors = f32x4.sub(v128.load32_splat(record.address(2)), Group.predictions(p, q, size));
      const weighted = f32x4.mul(weights, errors);
      square = Lanes.addProduct(square, weighted, errors);
      weightSum = f32x4.add(weightSum, weights);
      Group.step(p, q, size, pass, steps, weights, f32x4.mul(steps, weighted));
    }
    addLanes(squares.from(block * models + (group << 2)), square);
    addLanes(weightSums.from(block * models + (group << 2)), weightSum);
  }
}

function addLanes(sums: Doubles, lanes: v128): void {
  sums.setLanes(0, f64x2.add(sums.lanes(0), Lanes.lowDoubles(lanes)));
  sums.setLanes(2, f64x2.add(sums.lanes(2), Lanes.highDoubles(lanes)));
}

/**
 * All models descend the squared error of their blend, with the first of `modelSteps`. For each of these row blocks,
 * it adds Σ error² and the number of ratings that some model covers to that block's cell of `squares` and `weightSums`.
 */
export function descendJointly(
  begin: i32,
  end: i32,
  pass: LocalPass,
  round: i32,
  slice: i32,
  modelSteps: Floats,
  squares: Doubles,
  weightSums: Doubles,
): void {
  const users = pass.users,
    items = pass.items,
    steps = modelSteps.splat(0);
  const size = bytes(users.factors.stride),
    models = users.weights.stride;
  const userGroupBytes = <usize>users.weights.rows * size,
    itemGroupBytes = <usize>items.weights.rows * size;
  for (let block = begin; block < end; block++) {
    const last = pass.sliceStart(block, round, slice + 1);
    let square: f64 = 0,
      weightSum = 0;
    for (let record = pass.sliceStart(block, round, slice); record != last; record = record.from(RECORD_WORDS)) {
      const userWeights = users.weights.row(record[0]),
        itemWeights = items.weights.row(record[1]);
      const user = users.group(0, record[0]).address(0),
        item = items.group(0, record[1]).address(0);
      let sums = Lanes.zero(),
        totals = sums;
      for (let t = 0, p = user, q = item; t < models; t += 4, p += userGroupBytes, q += itemGroupBytes) {
        const weights = f32x4.mul(userWeights.lanes(t), itemWeights.lanes(t));
        if (!v128.any_true(weights)) continue;
        sums = Lanes.addProduct(sums, weights, Group.predictions(p, q, size));
        totals = f32x4.add(totals, weights);
      }
      const total = Lanes.sum(totals);
      if (total == 0) continue;
      const error = reinterpret<f32>(record[2]) - Lanes.sum(sums) / total;
      square += error * error;
      weightSum++;

      const gain = f32x4.mul(steps, f32x4.splat(error / total));
      for (let t = 0, p = user, q = item; t < models; t += 4, p += userGroupBytes, q += itemGroupBytes) {
        const weights = f32x4.mul(userWeights.lanes(t), itemWeights.lanes(t));
        if (v128.any_true(weights)) Group.step(p, q, size, pass, steps, weights, f32x4.mul(gain, weights));
      }
    }
    squares[block] += square;
    weightSums[block] += weightSum;
  }
}
