import { Lanes } from '../lanes';
import { bytes, Doubles, Floats, Ints, Matrix } from '../memory';
import { Key } from '../random/stream';
import { Elementary } from '../special/elementary';
import { TRIPLE_BATCH, TripleSampler, triplesScratch } from './triples';

/** What one LearnBPR step does. */
@unmanaged
export class BprRates {
  step: f32 = 0;
  /** 1 − αλ for the user, the positive item and the negative item. */
  userKeep: f32 = 0;
  positiveKeep: f32 = 0;
  negativeKeep: f32 = 0;
}

export class Bpr {
  /** σ(−margin). Past a margin of 30 it is lost in rounding, and its products could be denormal. */
  static pull(margins: v128): v128 {
    return Elementary.sigmoid(f32x4.neg(f32x4.pmin(margins, f32x4.splat(30))));
  }

  /** w · (positive − negative), still spread over the lanes. */
  @inline static margin(w: usize, positive: usize, negative: usize, rowBytes: usize): v128 {
    let even = Lanes.zero(),
      odd = even,
      at: usize = 0;
    for (; at + 64 <= rowBytes; at += 64) {
      const a = w + at,
        b = positive + at,
        c = negative + at;
      even = Lanes.addProduct(even, v128.load(a), f32x4.sub(v128.load(b), v128.load(c)));
      odd = Lanes.addProduct(odd, v128.load(a, 16), f32x4.sub(v128.load(b, 16), v128.load(c, 16)));
      even = Lanes.addProduct(even, v128.load(a, 32), f32x4.sub(v128.load(b, 32), v128.load(c, 32)));
      odd = Lanes.addProduct(odd, v128.load(a, 48), f32x4.sub(v128.load(b, 48), v128.load(c, 48)));
    }
    for (; at < rowBytes; at += 16)
      even = Lanes.addProduct(even, v128.load(w + at), f32x4.sub(v128.load(positive + at), v128.load(negative + at)));
    return f32x4.add(even, odd);
  }

  @inline static move(
    w: usize,
    positive: usize,
    negative: usize,
    pull: v128,
    userKeep: v128,
    positiveKeep: v128,
    negativeKeep: v128,
  ): void {
    const user = v128.load(w),
      liked = v128.load(positive),
      other = v128.load(negative),
      push = f32x4.mul(pull, user);
    v128.store(w, Lanes.addProduct(f32x4.mul(user, userKeep), pull, f32x4.sub(liked, other)));
    v128.store(positive, Lanes.addProduct(push, liked, positiveKeep));
    v128.store(negative, f32x4.sub(f32x4.mul(other, negativeKeep), push));
  }

  /** All ones in each lane of `later` that equals an earlier lane of `earlier`. */
  @inline static follows(later: v128, earlier: v128): v128 {
    const none = i32x4.splat(-1);
    const byOne = i32x4.eq(later, v128.shuffle<i32>(none, earlier, 3, 4, 5, 6));
    const byTwo = i32x4.eq(later, v128.shuffle<i32>(none, earlier, 2, 3, 4, 5));
    return v128.or(v128.or(byOne, byTwo), i32x4.eq(later, v128.shuffle<i32>(none, earlier, 1, 2, 3, 4)));
  }
}

export function bprScratch(): i32 {
  return triplesScratch() + TRIPLE_BATCH + 16;
}

/**
 * Applies a batch of triples in order, and returns their loss −Σ ln σ(x), each taken before its update.
 * Four margins share one sigmoid. A triple whose rows were changed by another of its four is measured again,
 * so the result is that of one step after another.
 */
export function bprUpdate(
  triples: Ints,
  count: i32,
  rates: BprRates,
  users: Matrix,
  items: Matrix,
  scratch: Floats,
): f64 {
  const rowBytes = bytes(users.stride),
    userCells = users.cells.address(0),
    itemCells = items.cells.address(0);
  const positives = triples.from(TRIPLE_BATCH),
    negatives = positives.from(TRIPLE_BATCH);
  const partial = scratch,
    margins = scratch.from(16);
  for (let first = 0; first < count; first += 4) {
    const last = min(count, first + 4);
    for (let at = first; at < last; at++) {
      const w = userCells + <usize>triples[at] * rowBytes;
      partial.setLanes(
        (at & 3) << 2,
        Bpr.margin(
          w,
          itemCells + <usize>positives[at] * rowBytes,
          itemCells + <usize>negatives[at] * rowBytes,
          rowBytes,
        ),
      );
    }
    margins.setLanes(first, Lanes.sums(partial.lanes(0), partial.lanes(4), partial.lanes(8), partial.lanes(12)));
    partial.setLanes(0, Bpr.pull(margins.lanes(first)));

    const us = triples.lanes(first),
      is = positives.lanes(first),
      js = negatives.lanes(first);
    const sameItem = v128.or(
      v128.or(Bpr.follows(is, is), Bpr.follows(is, js)),
      v128.or(Bpr.follows(js, is), Bpr.follows(js, js)),
    );
    let stale = i32x4.bitmask(v128.or(Bpr.follows(us, us), sameItem));
    for (let at = first; at < last; at++, stale >>= 1) {
      const w = userCells + <usize>triples[at] * rowBytes;
      const positive = itemCells + <usize>positives[at] * rowBytes,
        negative = itemCells + <usize>negatives[at] * rowBytes;
      if (stale & 1) {
        margins[at] = Lanes.sum(Bpr.margin(w, positive, negative, rowBytes));
        partial[at & 3] = f32x4.extract_lane(Bpr.pull(margins.splat(at)), 0);
      }
      const pull = f32x4.splat(partial[at & 3] * rates.step),
        userKeep = f32x4.splat(rates.userKeep);
      const positiveKeep = f32x4.splat(rates.positiveKeep),
        negativeKeep = f32x4.splat(rates.negativeKeep);
      let k: usize = 0;
      for (; k + 64 <= rowBytes; k += 64) {
        const a = w + k,
          b = positive + k,
          c = negative + k;
        Bpr.move(a, b, c, pull, userKeep, positiveKeep, negativeKeep);
        Bpr.move(a + 16, b + 16, c + 16, pull, userKeep, positiveKeep, negativeKeep);
        Bpr.move(a + 32, b + 32, c + 32, pull, userKeep, positiveKeep, negativeKeep);
        Bpr.move(a + 48, b + 48, c + 48, pull, userKeep, positiveKeep, negativeKeep);
      }
      for (; k < rowBytes; k += 16)
        Bpr.move(w + k, positive + k, negative + k, pull, userKeep, positiveKeep, negativeKeep);
    }
  }
  let likelihood = f64x2.splat(0);
  for (let at = 0; at < count; at += 4) {
    const logs = Elementary.logOfNormal(Elementary.sigmoid(margins.lanes(at)));
    likelihood = Lanes.addToDoubles(likelihood, v128.and(logs, Lanes.first(count - at)));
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
  const triples = changetype<Ints>(scratch);
  for (let block = begin; block < end; block++) {
    let loss: f64 = 0,
      drawn = 0;
    for (let left = sampler.start(key, block, round); left > 0; left -= TRIPLE_BATCH) {
      const count = sampler.draw(block, round, left, triples);
      loss += bprUpdate(triples, count, rates, users, items, scratch.from(triplesScratch()));
      drawn += count;
    }
    losses[block] += loss;
    draws[block] += drawn;
  }
}
