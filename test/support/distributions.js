// Plain references for special functions and distributions, and tests of fit at the 0.01% level.
import { below } from './assertions.js';

export const mean = (values) => values.reduce((sum, value) => sum + value, 0) / values.length;

export function covariance(a, b) {
  const [meanA, meanB] = [mean(a), mean(b)];
  return a.reduce((sum, value, at) => sum + (value - meanA) * (b[at] - meanB), 0) / a.length;
}

export function logGamma(x) {
  let skipped = 0;
  for (; x < 200; x++) skipped += Math.log(x);
  return (x - 0.5) * Math.log(x) - x + Math.log(2 * Math.PI) / 2 + 1 / (12 * x) - 1 / (360 * x ** 3) - skipped;
}

/** The distribution function of Gamma(shape, rate 1), from its power series. */
export function gammaCdf(shape) {
  const logScale = logGamma(shape + 1);
  return (x) => {
    let sum = 1;
    for (let term = 1, k = 1; term > 1e-10 * sum; k++) sum += term *= x / (shape + k);
    return sum * Math.exp(shape * Math.log(x) - x - logScale);
  };
}

const halfSquareCdf = gammaCdf(0.5);
export const normalCdf = (x) => 0.5 + (Math.sign(x) * halfSquareCdf((x * x) / 2)) / 2;

/** Kolmogorov and Smirnov. */
export function follows(draws, cdf, label) {
  const count = draws.length;
  const gaps = Float64Array.from(draws)
    .sort()
    .map((draw, at) => Math.abs(cdf(draw) - (at + 0.5) / count));
  below(gaps.reduce((most, gap) => Math.max(most, gap)) * Math.sqrt(count), 2.23, `${label}: distance`);
}

/** Pearson's test that each of `kinds` outcomes, numbered from zero, is equally likely. */
export function equallyLikely(outcomes, kinds, label) {
  const counts = new Float64Array(kinds);
  for (const outcome of outcomes) counts[outcome]++;
  const expected = outcomes.length / kinds;
  const statistic = counts.reduce((sum, count) => sum + (count - expected) ** 2 / expected, 0);
  below(gammaCdf((kinds - 1) / 2)(statistic / 2), 0.9999, `${label}: quantile`);
}

/** Two series of uniforms should fill a grid evenly. */
export function independent(a, b, label) {
  equallyLikely(
    Array.from(a, (value, at) => 8 * Math.floor(8 * value) + Math.floor(8 * b[at])),
    64,
    label,
  );
}
