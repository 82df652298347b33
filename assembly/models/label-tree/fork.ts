// One decision of a label tree: a softmax over the branches of a fork. Between two branches only the difference of
// their vectors and biases matters, so such a fork keeps just that, and the softmax is a sigmoid.
import { Row } from '../../dense/row';
import { Lanes } from '../../lanes';
import { Floats, Ints, Matrix } from '../../memory';
import { Elementary } from '../../special/elementary';

/** Fork f has the branches from branchOffsets[f] up to branchOffsets[f + 1], and likewise its rows of parameters. */
@unmanaged
export class Forks {
  branchOffsets!: Ints;
  rowOffsets!: Ints;
  factors!: Matrix;
  biases!: Floats;

  @inline branches(fork: i32): i32 {
    return this.branchOffsets[fork + 1] - this.branchOffsets[fork];
  }

  /** Writes the chance of each branch, in whole vectors. None is above one. */
  @inline choose(fork: i32, user: Floats, chances: Floats): void {
    const row = this.rowOffsets[fork],
      branches = this.branches(fork);
    if (branches == 2) {
      const logit = Row.dot(user, this.factors.row(row), this.factors.stride) + this.biases[row];
      chances.setLanes(0, Elementary.sigmoid(f32x4.mul(f32x4.splat(logit), f32x4(1, -1, 0, 0))));
    } else this.softmax(row, branches, user, chances);
  }

  softmax(first: i32, count: i32, user: Floats, chances: Floats): void {
    const factors = this.factors,
      last = first + count - 1,
      none = f32x4.splat(-Infinity);
    let greatest = none;
    for (let at = 0; at < count; at += 4) {
      const row = first + at;
      const dots = Row.dots(
        user,
        factors.row(row),
        factors.row(min(row + 1, last)),
        factors.row(min(row + 2, last)),
        factors.row(min(row + 3, last)),
        factors.stride,
      );
      const logits = v128.bitselect(f32x4.add(dots, this.biases.lanes(row)), none, Lanes.first(count - at));
      chances.setLanes(at, logits);
      greatest = f32x4.pmax(greatest, logits);
    }
    greatest = f32x4.pmax(greatest, v128.shuffle<f32>(greatest, greatest, 2, 3, 0, 1));
    greatest = f32x4.pmax(greatest, v128.shuffle<f32>(greatest, greatest, 1, 0, 3, 2));
    let sum = f64x2.splat(0);
    for (let at = 0; at < count; at += 4) {
      const weights = Elementary.exp(f32x4.sub(chances.lanes(at), greatest));
      chances.setLanes(at, weights);
      sum = Lanes.addToDoubles(sum, weights);
    }
    const total = f32x4.splat(<f32>Lanes.sumDoubles(sum));
    for (let at = 0; at < count; at += 4) chances.setLanes(at, f32x4.div(chances.lanes(at), total));
  }

  /** Writes the log-likelihood's slope in each row's logit when `branch` is taken, and returns that branch's chance. */
  @inline take(fork: i32, branch: i32, user: Floats, errors: Floats): f32 {
    this.choose(fork, user, errors);
    const chance = errors[branch];
    for (let at = 0, branches = this.branches(fork); at < branches; at += 4)
      errors.setLanes(at, f32x4.neg(errors.lanes(at)));
    errors[branch] = 1 - chance;
    return chance;
  }

  /** Adds the user's gradient to `userGradient`. */
  @inline addUserGradient(fork: i32, errors: Floats, userGradient: Floats): void {
    for (let first = this.rowOffsets[fork], row = first; row < this.rowOffsets[fork + 1]; row++)
      Row.addScaled(userGradient, this.factors.row(row), errors[row - first], this.factors.stride);
  }

  /** One step of ascent. A difference of two vectors moves twice as far as either. */
  @inline move(fork: i32, errors: Floats, user: Floats, step: f32, decay: f32): void {
    const scale: f32 = this.branches(fork) == 2 ? 2 * step : step;
    for (let first = this.rowOffsets[fork], row = first; row < this.rowOffsets[fork + 1]; row++) {
      const change = scale * errors[row - first];
      Forks.ascend(this.factors.row(row), user, change, step * decay, this.factors.stride);
      this.biases[row] += change;
    }
  }

  /** target += change · direction − shrinkage · target, where shrinkage stops at zero. */
  @inline static ascend(target: Floats, direction: Floats, change: f32, shrinkage: f32, width: i32): void {
    const keep = f32x4.pmax(f32x4.splat(1 - shrinkage), Lanes.zero()),
      changes = f32x4.splat(change);
    for (let k = 0; k < width; k += 4)
      target.setLanes(k, Lanes.addProduct(f32x4.mul(target.lanes(k), keep), changes, direction.lanes(k)));
  }
}

/** Fork 0 is the root, and every fork comes after the one above it. */
@unmanaged
export class LabelTree {
  forks!: Forks;
  /** Where each branch leads: to a fork, or to item i, written ~i. */
  targets!: Ints;
  /** The fork that each branch leaves. */
  sources!: Ints;
  /** The branch that leads to each fork, which for the root is −1, and to each item. */
  forkEntries!: Ints;
  itemEntries!: Ints;
  forkCount: i32 = 0;
  itemCount: i32 = 0;
}
