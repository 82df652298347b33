import { Csr, DoubleMatrix, Doubles, Floats } from '../../memory';

/**
 * Steps 3 and 4 of GAMP for Gaussian vectors, one to a row. Each mean becomes the message r = mean − τ · gradient, and
 * where the cell is observed, the product of that message and the observation. `errors` gets each row's expected
 * squared error on its observations, and `variances` the τ of each observed cell. `gradients` holds precision · mean.
 */
export function passMessages(
  begin: i32,
  end: i32,
  observed: Csr,
  gradients: DoubleMatrix,
  messageVariances: Doubles,
  noise: f64,
  means: DoubleMatrix,
  variances: Floats,
  errors: Doubles,
): void {
  for (let row = begin; row < end; row++) {
    const mean = means.row(row),
      gradient = gradients.row(row);
    for (let k = 0; k < means.stride; k += 2)
      mean.setLanes(k, f64x2.sub(mean.lanes(k), f64x2.mul(messageVariances.lanes(k), gradient.lanes(k))));
    let error: f64 = 0;
    for (let entry = observed.offsets[row], last = observed.offsets[row + 1]; entry < last; entry++) {
      const place = observed.indices[entry],
        value = <f64>observed.values[entry];
      const variance = messageVariances[place],
        noiseShare = noise / (noise + variance);
      const residual = noiseShare * (value - mean[place]);
      mean[place] = value - residual;
      variances[entry] = <f32>variance;
      error += residual * residual + noiseShare * variance;
    }
    errors[row] = error;
  }
}
