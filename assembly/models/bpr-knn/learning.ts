// What the forms of BPR-kNN share: LearnBPR's draws and its rates.
import { Csr, Ints } from '../../memory';
import { Key, Random } from '../../random/stream';
import { contains } from '../../sparse/search';
import { Activations } from '../../special/activations';
import { Bpr } from '../bpr/descent';

/** Bounds the work where users have nearly every item. */
const MOST_ATTEMPTS = 64;

@unmanaged
export class KnnRates {
  step: f32 = 0;
  /** αλ for the side of the positive item, for that of the negative one, and for the rest of a history's factors. */
  positiveShrink: f32 = 0;
  negativeShrink: f32 = 0;
  historyShrink: f32 = 0;

  /** α · σ(−margin): the step size times the slope of ln σ, which multiplies the gradient of the margin. */
  @inline gain(margin: f32): f32 {
    return this.step * f32x4.extract_lane(Bpr.slope(f32x4.splat(margin)), 0);
  }
}

/** −ln σ(margin). */
export function tripleLoss(margin: f32): f32 {
  return f32x4.extract_lane(Activations.softplus(f32x4.splat(-margin)), 0);
}

/**
 * Writes up to `count` of (user, positive, negative), and returns how many. When the negative is a positive, the whole
 * triple is drawn again, which keeps triples uniform, or with `keepsPositive` the negative alone.
 */
export function drawWholeTriples(
  positives: Csr,
  entryUsers: Ints,
  keepsPositive: bool,
  key: Key,
  batch: i32,
  count: i32,
  triples: Ints,
): i32 {
  const bounds = i32x4(positives.entries, positives.columns, 1, 1);
  let drawn = 0;
  Random.start(key, batch);
  for (let left = count; left > 0; left--) {
    for (let attempt = 0, entry = 0; attempt < MOST_ATTEMPTS; attempt++) {
      const picks = Random.integers(bounds),
        negative = i32x4.extract_lane(picks, 1);
      if (attempt == 0 || !keepsPositive) entry = i32x4.extract_lane(picks, 0);
      if (contains(positives, entryUsers[entry], negative)) continue;
      const triple = triples.from(3 * drawn++);
      triple[0] = entryUsers[entry];
      triple[1] = positives.indices[entry];
      triple[2] = negative;
      break;
    }
  }
  return drawn;
}
