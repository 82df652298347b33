// Predictions for cells that were not rated.
import { Row } from '../../dense/row';
import { Lanes } from '../../lanes';
import { Floats, Ints, Matrix } from '../../memory';
import { factorVariance } from './cell';
import { ResponseFamily } from './family';
import { BlockModel, BlockSide, GAUSSIAN, HIDING_CENTRE, HIDING_PRECISION } from './layout';

// The rows of a `blocks` matrix, which describes one cell's mixture.
const WEIGHTS = 0;
const MEANS = 1;
const VARIANCES = 2;

/** Fills `blocks` and returns the prediction. With `unrated`, a Gaussian is conditioned on having stayed hidden. */
function forecast(
  model: BlockModel,
  users: BlockSide,
  user: i32,
  items: BlockSide,
  item: i32,
  unrated: bool,
  blocks: Matrix,
): f32 {
  let product: f32 = 0,
    extraVariance: f32 = 0;
  if (users.factors.rows > 0) {
    product = Row.dot(users.factors.row(user), items.factors.row(item), users.factors.stride);
    extraVariance = factorVariance(
      model,
      users.moments.row(user),
      items.moments.row(item),
      users.moments.stride,
      product,
    );
  }
  let naturals = Lanes.zero(),
    means = naturals;
  for (let lane = 0; lane < model.lanes; lane += 4) {
    const shares = f32x4.mul(users.shares.row(user).lanes(lane), items.shares.row(item).lanes(lane)),
      weight = f32x4.mul(shares, model.chances.lanes(lane)),
      linear = f32x4.add(users.parts.row(user).lanes(lane), items.parts.row(item).lanes(lane)),
      natural = f32x4.add(linear, f32x4.splat(model.origin + product));
    let mean = natural,
      variance = f32x4.div(f32x4.splat(1), model.precisions.lanes(lane));
    if (model.family != GAUSSIAN) {
      mean = ResponseFamily.mean(model, natural);
      variance = ResponseFamily.variance(model, mean);
    } else if (unrated) {
      const shrinkage = f32x4.mul(variance, model.hiding.row(HIDING_PRECISION).lanes(lane));
      mean = Lanes.addProduct(mean, shrinkage, f32x4.sub(model.hiding.row(HIDING_CENTRE).lanes(lane), mean));
      variance = Lanes.subtractProduct(variance, shrinkage, variance);
    }
    if (users.linearVariances.rows > 0)
      variance = f32x4.add(
        variance,
        f32x4.add(users.linearVariances.row(user).lanes(lane), items.linearVariances.row(item).lanes(lane)),
      );
    blocks.row(WEIGHTS).setLanes(lane, weight);
    blocks.row(MEANS).setLanes(lane, mean);
    blocks.row(VARIANCES).setLanes(lane, f32x4.add(variance, f32x4.splat(extraVariance)));
    naturals = Lanes.addProduct(naturals, weight, natural);
    means = Lanes.addProduct(means, weight, mean);
  }
  if (model.family == GAUSSIAN || model.regressions > 1) return Lanes.sum(means);
  return f32x4.extract_lane(ResponseFamily.mean(model, Lanes.total(naturals)), 0);
}

/** Each user's node against the item node of the same position. `blocks` is left describing the last pair. */
export function forecastPairs(
  model: BlockModel,
  users: BlockSide,
  items: BlockSide,
  picks: Ints,
  unrated: bool,
  means: Floats,
  deviations: Floats,
  blocks: Matrix,
): void {
  for (let user = 0; user < users.shares.rows; user++) {
    means[user] = forecast(model, users, user, items, picks[user], unrated, blocks);
    let variance = Lanes.zero();
    for (let lane = 0; lane < model.lanes; lane += 4) {
      const gap = f32x4.sub(blocks.row(MEANS).lanes(lane), means.splat(user)),
        square = Lanes.addProduct(blocks.row(VARIANCES).lanes(lane), gap, gap);
      variance = Lanes.addProduct(variance, blocks.row(WEIGHTS).lanes(lane), square);
    }
    deviations[user] = sqrt(Lanes.sum(variance));
  }
}

/** Each user's node against the items of its slice. */
export function forecastRows(
  model: BlockModel,
  users: BlockSide,
  items: BlockSide,
  unrated: bool,
  scores: Matrix,
  blocks: Matrix,
): void {
  for (let user = 0; user < users.shares.rows; user++) {
    const first = items.sliceStarts[users.slices[user]];
    for (let item = 0; item < scores.columns; item++)
      scores.row(user)[item] = forecast(model, users, user, items, first + item, unrated, blocks);
  }
}
