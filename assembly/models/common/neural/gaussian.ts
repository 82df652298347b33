// Independent normal posteriors under a standard normal prior, by the reparameterisation trick.
import { Lanes } from '../../../lanes';
import { Doubles, Matrix } from '../../../memory';
import { Key, Random } from '../../../random/stream';
import { Elementary } from '../../../special/elementary';

/** sample = mean + √variance · ε. Each row has its own stream. */
export function drawGaussianRows(
  begin: i32,
  end: i32,
  key: Key,
  means: Matrix,
  logVariances: Matrix,
  sample: Matrix,
): void {
  for (let row = begin; row < end; row++) {
    Random.start(key, row);
    for (let k = 0; k < sample.stride; k += 4) {
      const deviation = Elementary.exp(f32x4.mul(logVariances.row(row).lanes(k), f32x4.splat(0.5)));
      const drawn = Lanes.addProduct(means.row(row).lanes(k), deviation, Random.normals());
      sample.row(row).setLanes(k, v128.and(drawn, Lanes.first(sample.columns - k)));
    }
  }
}

/** The gradients of loss + weight · KL, given that of the loss at the sample. Writes each row's KL too. */
export function backThroughGaussianRows(
  begin: i32,
  end: i32,
  means: Matrix,
  logVariances: Matrix,
  sample: Matrix,
  sampleGradient: Matrix,
  weight: f32,
  meanGradient: Matrix,
  logVarianceGradient: Matrix,
  divergences: Doubles,
): void {
  const weights = f32x4.splat(weight);
  for (let row = begin; row < end; row++) {
    let total = f64x2.splat(0);
    for (let at = row * means.stride, last = at + means.stride; at < last; at += 4) {
      const mean = means.cells.lanes(at),
        logVariance = logVariances.cells.lanes(at),
        upstream = sampleGradient.cells.lanes(at);
      const excess = f32x4.sub(Elementary.exp(logVariance), f32x4.splat(1)),
        throughNoise = f32x4.mul(upstream, f32x4.sub(sample.cells.lanes(at), mean));
      meanGradient.cells.setLanes(at, Lanes.addProduct(upstream, weights, mean));
      logVarianceGradient.cells.setLanes(
        at,
        f32x4.mul(Lanes.addProduct(throughNoise, weights, excess), f32x4.splat(0.5)),
      );
      total = Lanes.addToDoubles(total, Lanes.addProduct(f32x4.sub(excess, logVariance), mean, mean));
    }
    divergences[row] = Lanes.sumDoubles(total) / 2;
  }
}
