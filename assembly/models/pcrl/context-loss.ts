// The Poisson loss of binary contexts, Σ_j (ρ_j − c_j ln ρ_j) with ρ_j = σ(hidden · weights[j]).
// A row's own contexts count exactly. The other columns are cut into slices, and one slice stands for them all.
import { Row } from '../../dense/row';
import { addColumnStrip, addRowStrip } from '../../dense/tile';
import { Lanes } from '../../lanes';
import { Csr, Floats, Matrix, padded } from '../../memory';
import { addGatheredRows, gatherDots } from '../../sparse/gather';
import { Activations } from '../../special/activations';
import { Elementary } from '../../special/elementary';

/** Rows of an operand that stay in cache while a tile passes over them. */
const BLOCK = 32;
/** Smaller rates would make denormal products. */
const LEAST_LOGIT: f32 = -25;

/** The rows of a batch form at most `count` groups, and group g takes slice (g + shift) mod count. */
@unmanaged
export class ContextSlices {
  count: i32 = 0;
  shift: i32 = 0;
  /** Rows in a group, and columns in a slice. Both are multiples of four. */
  height: i32 = 0;
  width: i32 = 0;
  /** For each row, the loss's gradient at the logits of its slice. */
  slopes!: Matrix;
}

class Rate {
  @inline static of(logits: v128): v128 {
    return Elementary.sigmoid(f32x4.pmax(logits, f32x4.splat(LEAST_LOGIT)));
  }
}

/** Adds the terms of four rows' slice, which starts at column `first`. */
function addSlice(
  top: i32,
  first: i32,
  slices: ContextSlices,
  hidden: Matrix,
  weights: Matrix,
  hiddenGradient: Matrix,
  losses: Floats,
): void {
  const slopes = slices.slopes,
    stride = hidden.stride,
    width = min(slices.width, weights.rows - first),
    weight = f32x4.splat(<f32>slices.count);
  for (let left = 0; left < width; left += BLOCK) {
    const size = min(BLOCK, width - left),
      block = weights.row(first + left);
    for (let row = top; row < min(top + 4, hidden.rows); row++) {
      let total = Lanes.zero();
      for (let j = 0; j < size; j += 4) {
        const w = block.from(j * stride),
          rates = Rate.of(Row.dots(hidden.row(row), w, w.from(stride), w.from(2 * stride), w.from(3 * stride), stride)),
          terms = v128.and(f32x4.mul(weight, rates), Lanes.first(size - j));
        total = f32x4.add(total, terms);
        slopes.row(row).setLanes(left + j, Lanes.subtractProduct(terms, terms, rates));
      }
      losses[row] += Lanes.sum(total);
    }
    addRowStrip(
      slopes.row(top).from(left),
      slopes.stride,
      block,
      stride,
      size,
      hiddenGradient.row(top),
      stride,
      stride,
    );
  }
}

/**
 * Adds each row's loss and its gradient at `hidden`. The gradient at the logits goes to `slices.slopes`, which must
 * start zeroed, and over the values of `contexts`, whose rows need not be sorted.
 */
export function addContextLoss(
  begin: i32,
  end: i32,
  contexts: Csr,
  slices: ContextSlices,
  hidden: Matrix,
  weights: Matrix,
  hiddenGradient: Matrix,
  losses: Floats,
): void {
  const one = f32x4.splat(1);
  for (let row = begin; row < end; row++) {
    const first = ((row / slices.height + slices.shift) % slices.count) * slices.width;
    if (row % 4 == 0) addSlice(row, first, slices, hidden, weights, hiddenGradient, losses);

    const size = contexts.offsets[row + 1] - contexts.offsets[row],
      columns = contexts.indices.from(contexts.offsets[row]),
      values = contexts.values.from(contexts.offsets[row]);
    gatherDots(hidden.row(row), weights, columns, size, values);
    for (let at = 0; at < size; at += 4) {
      const logits = values.lanes(at),
        rates = Rate.of(logits);
      // A context that lies in the slice has been counted there too, which is undone here.
      const counted = i32x4.lt_u(i32x4.sub(columns.lanes(at), i32x4.splat(first)), i32x4.splat(slices.width)),
        terms = Lanes.subtractProduct(rates, rates, v128.and(f32x4.splat(<f32>slices.count), counted));
      const loss = f32x4.add(terms, Activations.softplus(f32x4.neg(logits)));
      losses[row] += Lanes.sum(v128.and(loss, Lanes.first(size - at)));
      storeExactly(values.from(at), size - at, f32x4.mul(f32x4.sub(terms, one), f32x4.sub(one, rates)));
    }
    addGatheredRows(values, weights, columns, size, hiddenGradient.row(row));
  }
}

/** Touches no cell past `count`, since the next row may be another thread's. */
function storeExactly(target: Floats, count: i32, lanes: v128): void {
  target[0] = f32x4.extract_lane(lanes, 0);
  if (count > 1) target[1] = f32x4.extract_lane(lanes, 1);
  if (count > 2) target[2] = f32x4.extract_lane(lanes, 2);
  if (count > 3) target[3] = f32x4.extract_lane(lanes, 3);
}

/** Adds the slices' share of the gradient to these rows of the weights. */
export function addSliceGradient(begin: i32, end: i32, slices: ContextSlices, hidden: Matrix, gradient: Matrix): void {
  const slopes = slices.slopes,
    stride = hidden.stride;
  for (let column = begin; column < end; column += 4) {
    const top = ((column / slices.width + slices.count - slices.shift) % slices.count) * slices.height,
      bottom = min(top + slices.height, padded(hidden.rows));
    for (let row = top; row < bottom; row += BLOCK) {
      const strip = slopes.row(row).from(column % slices.width),
        depth = min(BLOCK, bottom - row);
      addColumnStrip(strip, slopes.stride, hidden.row(row), stride, depth, gradient.row(column), stride, stride, 1);
    }
  }
}
