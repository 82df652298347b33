import { Lanes } from '../lanes';
import { bytes, Doubles, Floats, Ints, Matrix } from '../memory';
import { Key } from '../random/stream';
import { Elementary } from '../special/elementary';
import { TRIPLE_BATCH, TripleSampler, triplesScratch } from './triples';

/** What one LearnBPR step does. With a zero `itemStep` and item keeps of 1, it folds a user in. */
@unmanaged
export class BprRates {
  userStep: f32 = 0;
  itemStep: f32 = 0;
  /** 1 − αλ for the user, the positive item and the negative item. */
  userKeep: f32 = 0;
  positiveKeep: f32 = 0;
  negativeKeep: f32 = 0;
}

export function bprScratch(): i32 {
  return triplesScratch() + TRIPLE_BATCH;
}

/** Applies the triples in order, and returns their loss −Σ ln σ(x), each taken before its update. */
export function bprUpdate(
  triples: Ints,
  count: i32,
  rates: BprRates,
  users: Matrix,
  items: Matrix,
  margins: Floats,
): f64 {
  const rowBytes = bytes(users.stride),
    pairedBytes = rowBytes & ~31;
  const userCells = users.cells.address(0),
    itemCells = items.cells.address(0);
  for (let at = 0; at < count; at++) {
    const triple = triples.from(3 * at),
      w = userCells + <usize>triple[0] * rowBytes;
    const positive = itemCells + <usize>triple[1] * rowBytes,
      negative = itemCells + <usize>triple[2] * rowBytes;
    let even = Lanes.zero(),
      odd = even,
      k: usize = 0;
    for (; k < pairedBytes; k += 32) {
      even = Lanes.addProduct(even, v128.load(w + k), f32x4.sub(v128.load(positive + k), v128.load(negative + k)));
      odd = Lanes.addProduct(
        odd,
        v128.load(w + k, 16),
        f32x4.sub(v128.load(positive + k, 16), v128.load(negative + k, 16)),
      );
    }
    if (k < rowBytes)
      even = Lanes.addProduct(even, v128.load(w + k), f32x4.sub(v128.load(positive + k), v128.load(negative + k)));
    const margin = Lanes.total(f32x4.add(even, odd));
    margins[at] = f32x4.extract_lane(margin, 0);
    // Past a margin of 30 the gradient is lost in rounding, and its products could be denormal.
    const z = Elementary.sigmoid(f32x4.neg(f32x4.pmin(margin, f32x4.splat(30))));

    const userPull = f32x4.mul(z, f32x4.splat(rates.userStep)),
      itemPull = f32x4.mul(z, f32x4.splat(rates.itemStep));
    const userKeep = f32x4.splat(rates.userKeep),
      positiveKeep = f32x4.splat(rates.positiveKeep),
      negativeKeep = f32x4.splat(rates.negativeKeep);
    for (k = 0; k < rowBytes; k += 16) {
      const user = v128.load(w + k),
        liked = v128.load(positive + k),
        other = v128.load(negative + k);
      const move = f32x4.mul(itemPull, user);
      v128.store(w + k, Lanes.addProduct(f32x4.mul(user, userKeep), userPull, f32x4.sub(liked, other)));
      v128.store(positive + k, Lanes.addProduct(move, liked, positiveKeep));
      v128.store(negative + k, f32x4.sub(f32x4.mul(other, negativeKeep), move));
    }
  }
  let likelihood = f64x2.splat(0);
  for (let at = 0; at < count; at += 4) {
    likelihood = Lanes.addToDoubles(
      likelihood,
      v128.and(Elementary.log(Elementary.sigmoid(margins.lanes(at))), Lanes.first(count - at)),
    );
  }
  return -Lanes.sumDoubles(likelihood);
}

/** One round of LearnBPR. Adds each block's loss and number of triples to `losses` and `draws`. */
export function bprRound(
  begin: i32,
  end: i32,
  sampler: TripleSampler,
  round: i32,
  key: Key,
  rates: BprRates,
  users: Matrix,
  items: Matrix,
  losses: Doubles,
  draws: Doubles,
  scratch: Floats,
): void {
  const triples = changetype<Ints>(scratch),
    margins = scratch.from(triplesScratch());
  for (let block = begin; block < end; block++) {
    for (let left = sampler.start(key, block, round); left > 0; left -= TRIPLE_BATCH) {
      const count = sampler.draw(block, round, left, triples);
      losses[block] += bprUpdate(triples, count, rates, users, items, margins);
      draws[block] += count;
    }
  }
}
