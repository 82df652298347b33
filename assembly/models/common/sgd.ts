import { Lanes } from '../../lanes';
import { bytes, Doubles, Floats, Ints, Matrix } from '../../memory';
import { Grid, RECORD_WORDS, STRETCH } from './grid';

/**
 * One round of stochastic gradient descent on squared error. A row of `rates` holds an entity's factor
 * step, factor shrinkage, bias step and bias shrinkage; `step` scales all four and `strength` the second.
 * Adds each block's squared errors, taken before their updates, to `errors`.
 */
export function sgdRound(
  begin: i32,
  end: i32,
  grid: Grid,
  round: i32,
  step: f32,
  strength: f32,
  users: Matrix,
  userBiases: Floats,
  userRates: Matrix,
  items: Matrix,
  itemBiases: Floats,
  itemRates: Matrix,
  errors: Doubles,
): void {
  const rowBytes = bytes(users.stride),
    unrolledBytes = rowBytes & ~63;
  const userCells = users.cells.address(0),
    itemCells = items.cells.address(0);
  const userRateCells = userRates.cells,
    itemRateCells = itemRates.cells;
  const multipliers = f32x4(step, step * strength, step, step);
  // Shrinkage stops at zero, however strong the penalty.
  const floors = f32x4(-Infinity, 0, -Infinity, 0);
  for (let block = begin; block < end; block++) {
    const columnBlock = grid.columnBlock(block, round);
    let record = grid.cell(block, columnBlock),
      nextStretch = grid.cellSize(block, columnBlock),
      squares: f64 = 0,
      nextDot: f32 = 0,
      isKnown = false;
    for (let left = grid.cellSize(block, columnBlock); left > 0; left--, record = record.from(RECORD_WORDS)) {
      if (left == nextStretch) {
        nextStretch = left < 2 * STRETCH ? 0 : left - STRETCH;
        fetchRows(record, left - nextStretch, users);
      }
      const user = record[0],
        item = record[1];
      const p = userCells + <usize>user * rowBytes,
        q = itemCells + <usize>item * rowBytes;

      const dot = isKnown ? nextDot : Step.dot(p, q, rowBytes);
      // A step must wait for its error. So the next record's dot is found before this step, unless they share a row.
      const nextUser = record[RECORD_WORDS],
        nextItem = record[RECORD_WORDS + 1];
      isKnown = left > 1 && nextUser != user && nextItem != item;
      if (isKnown)
        nextDot = Step.dot(userCells + <usize>nextUser * rowBytes, itemCells + <usize>nextItem * rowBytes, rowBytes);
      const userBias = userBiases[user],
        itemBias = itemBiases[item];
      const error = reinterpret<f32>(record[2]) - userBias - itemBias - dot;
      squares += error * error;

      // Lanes become (error · step, 1 − shrinkage), for the factors and then for the bias.
      const scales = f32x4.mul(multipliers, f32x4(error, -1, error, -1));
      const userMove = f32x4.pmax(Lanes.addProduct(f32x4(0, 1, 0, 1), scales, userRateCells.lanes(user << 2)), floors);
      const itemMove = f32x4.pmax(Lanes.addProduct(f32x4(0, 1, 0, 1), scales, itemRateCells.lanes(item << 2)), floors);
      userBiases[user] = userBias * f32x4.extract_lane(userMove, 3) + f32x4.extract_lane(userMove, 2);
      itemBiases[item] = itemBias * f32x4.extract_lane(itemMove, 3) + f32x4.extract_lane(itemMove, 2);

      const pStep = v128.shuffle<f32>(userMove, userMove, 0, 0, 0, 0),
        pKeep = v128.shuffle<f32>(userMove, userMove, 1, 1, 1, 1);
      const qStep = v128.shuffle<f32>(itemMove, itemMove, 0, 0, 0, 0),
        qKeep = v128.shuffle<f32>(itemMove, itemMove, 1, 1, 1, 1);
      let at: usize = 0;
      for (; at < unrolledBytes; at += 64) {
        const pAt = p + at,
          qAt = q + at;
        Step.lanes(pAt, qAt, pKeep, pStep, qKeep, qStep);
        Step.lanes(pAt + 16, qAt + 16, pKeep, pStep, qKeep, qStep);
        Step.lanes(pAt + 32, qAt + 32, pKeep, pStep, qKeep, qStep);
        Step.lanes(pAt + 48, qAt + 48, pKeep, pStep, qKeep, qStep);
      }
      for (; at < rowBytes; at += 16) Step.lanes(p + at, q + at, pKeep, pStep, qKeep, qStep);
    }
    errors[block] += squares;
  }
}

/** Only keeps the loads of `fetchRows` from being optimised away. */
let fetched = 0;

/** Prefetches the rows of these records in order of address, which is far faster than in the order of their updates. */
function fetchRows(records: Ints, count: i32, rows: Matrix): void {
  let first = i32.MAX_VALUE,
    last = 0;
  // A sample of the records gives nearly the whole range of their rows.
  for (let at = 0; at < count; at += 16) {
    first = min(first, records[at * RECORD_WORDS]);
    last = max(last, records[at * RECORD_WORDS]);
  }
  if (last - first > count) return;
  let bits = fetched;
  for (let line = rows.row(first).address(0), end = rows.row(last).address(0); line < end; line += 64)
    bits |= load<i32>(line);
  fetched = bits;
}

class Step {
  @inline static dot(p: usize, q: usize, rowBytes: usize): f32 {
    let even = Lanes.zero(),
      odd = even,
      at: usize = 0;
    for (; at + 64 <= rowBytes; at += 64) {
      const pAt = p + at,
        qAt = q + at;
      even = f32x4.add(
        even,
        Lanes.addProduct(f32x4.mul(v128.load(pAt), v128.load(qAt)), v128.load(pAt, 16), v128.load(qAt, 16)),
      );
      odd = f32x4.add(
        odd,
        Lanes.addProduct(f32x4.mul(v128.load(pAt, 32), v128.load(qAt, 32)), v128.load(pAt, 48), v128.load(qAt, 48)),
      );
    }
    for (; at < rowBytes; at += 16) even = Lanes.addProduct(even, v128.load(p + at), v128.load(q + at));
    return Lanes.sum(f32x4.add(even, odd));
  }

  @inline static lanes(p: usize, q: usize, pKeep: v128, pStep: v128, qKeep: v128, qStep: v128): void {
    const user = v128.load(p),
      item = v128.load(q);
    v128.store(p, Lanes.addProduct(f32x4.mul(user, pKeep), item, pStep));
    v128.store(q, Lanes.addProduct(f32x4.mul(item, qKeep), user, qStep));
  }
}
