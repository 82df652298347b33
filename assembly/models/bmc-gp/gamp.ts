import { Csr, DoubleMatrix, Doubles, Floats } from '../../memory';

/**
 * Steps 3 and 4 of GAMP for Gaussian vectors, one to a row. Each mean becomes the message r = mean − τ · pull, and where
 * the cell is observed, the product of that message and the observation. `errors` gets each row's expected squared
 * error on its observations, and `variances` the τ of each observed cell.
 */
export function passMessages(
  begin: i32,
  end: i32,
  observed: Csr,
  pulls: DoubleMatrix,
  messageVariances: Doubles,
  noise: f64,
  means: DoubleMatrix,
  variances: Floats,
  errors: Doubles,
): void {
  for (let row = begin; row < end; row++) {
    const mean = means.row(row),
      pull = pulls.row(row);
    for (let k = 0; k < means.stride; k += 2)
      mean.setLanes(k, f64x2.sub(mean.lanes(k), f64x2.mul(messageVariances.lanes(k), pull.lanes(k))));
    let error: f64 = 0;
    for (let entry = observed.offsets[row], last = observed.offsets[row + 1]; entry < last; entry++) {
      const place = observed.indices[entry],
        value = <f64>observed.values[entry];
      const variance = messageVariances[place],
        doubt = noise / (noise + variance);
      const residual = doubt * (value - mean[place]);
      mean[place] = value - residual;
      variances[entry] = <f32>variance;
      error += residual * residual + doubt * variance;
    }
    errors[row] = error;
  }
}
