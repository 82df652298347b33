// Stochastic gradient descent for the bilinear ranker, f = x_userᵀ · Γ · x_item + u · v.
import { Row } from '../../dense/row';
import { Csr, Floats, Ints, Matrix } from '../../memory';

/**
 * One pass, user by user in `order`, down Σ (f − target)² / 2 + penalty · (‖u‖² + ‖v‖²) / 2. Each step takes its share
 * of the penalty. Γ moves once for each user, by `mapRate`. Returns Σ f · (f − 2 · target). Scratch is two rows of Γ.
 */
export function descendBilinear(
  order: Ints,
  targets: Csr,
  userFeatures: Csr,
  itemFeatures: Csr,
  itemCounts: Floats,
  rate: f32,
  mapRate: f32,
  penalty: f32,
  map: Matrix,
  userFactors: Matrix,
  itemFactors: Matrix,
  scratch: Floats,
): f64 {
  const width = userFactors.stride,
    projected = scratch,
    projectedGradient = scratch.from(map.stride);
  let loss: f64 = 0;
  for (let turn = 0; turn < targets.rows; turn++) {
    const user = order[turn],
      u = userFactors.row(user),
      first = targets.offsets[user],
      last = targets.offsets[user + 1];
    Row.clear(scratch, 2 * map.stride);
    for (let at = userFeatures.offsets[user]; at < userFeatures.offsets[user + 1]; at++)
      Row.addScaled(projected, map.row(userFeatures.indices[at]), userFeatures.values[at], map.stride);

    for (let entry = first; entry < last; entry++) {
      const item = targets.indices[entry],
        v = itemFactors.row(item);
      let score = Row.dot(u, v, width);
      for (let at = itemFeatures.offsets[item]; at < itemFeatures.offsets[item + 1]; at++)
        score += projected[itemFeatures.indices[at]] * itemFeatures.values[at];
      const error = score - targets.values[entry];
      loss += score * (error - targets.values[entry]);
      for (let at = itemFeatures.offsets[item]; at < itemFeatures.offsets[item + 1]; at++)
        projectedGradient[itemFeatures.indices[at]] += error * itemFeatures.values[at];

      // Dividing shrinks as subtracting would for small steps, and cannot overshoot.
      const step = f32x4.splat(rate * error),
        keepUser = f32x4.splat(1 / (1 + (rate * penalty) / <f32>(last - first))),
        keepItem = f32x4.splat(1 / (1 + (rate * penalty) / itemCounts[item]));
      for (let k = 0; k < width; k += 4) {
        const own = u.lanes(k),
          other = v.lanes(k);
        u.setLanes(k, f32x4.mul(keepUser, f32x4.sub(own, f32x4.mul(step, other))));
        v.setLanes(k, f32x4.mul(keepItem, f32x4.sub(other, f32x4.mul(step, own))));
      }
    }
    for (let at = userFeatures.offsets[user]; at < userFeatures.offsets[user + 1]; at++)
      Row.addScaled(
        map.row(userFeatures.indices[at]),
        projectedGradient,
        -mapRate * userFeatures.values[at],
        map.stride,
      );
  }
  return loss;
}

/** Replaces each value with its gap from the row's mean, times `factor` and the row's length. */
export function rankingTargets(ratings: Csr, factor: f32, means: Floats): void {
  for (let row = 0; row < ratings.rows; row++) {
    const first = ratings.offsets[row],
      last = ratings.offsets[row + 1];
    let total: f64 = 0;
    for (let entry = first; entry < last; entry++) total += ratings.values[entry];
    means[row] = last > first ? <f32>(total / (last - first)) : 0;
    for (let entry = first; entry < last; entry++)
      ratings.values[entry] = (ratings.values[entry] - means[row]) * factor * <f32>(last - first);
  }
}
