// Langseth and Nielsen's updates and bound in plain doubles, written from the paper. Mean field is the case in which
// every group of factors has one member. A row is { mean, covariance, bias, biasVariance }.
const sum = (list, term) => list.reduce((total, each, at) => total + term(each, at), 0);
const dot = (a, b) => sum(a, (value, k) => value * b[k]);

/** The inverse and the log-determinant, by Gauss-Jordan elimination. */
function invert(matrix) {
  const size = matrix.length;
  const rows = matrix.map((row, k) => [...row, ...row.map((_, l) => Number(k === l))]);
  let logDeterminant = 0;
  for (let k = 0; k < size; k++) {
    const pivot = rows[k][k];
    logDeterminant += Math.log(pivot);
    rows[k] = rows[k].map((value) => value / pivot);
    for (let l = 0; l < size; l++) if (l !== k) rows[l] = rows[l].map((value, at) => value - rows[l][k] * rows[k][at]);
  }
  return { inverse: rows.map((row) => row.slice(size)), logDeterminant };
}

const residual = (row, { partner, value }) => value - row.bias - partner.bias - dot(row.mean, partner.mean);

/** The variance of a noiseless rating. */
export function scoreVariance(x, z) {
  const cell = (k, l) =>
    x.covariance[k][l] * (z.covariance[k][l] + z.mean[k] * z.mean[l]) + z.covariance[k][l] * x.mean[k] * x.mean[l];
  return x.biasVariance + z.biasVariance + sum(x.mean, (_, k) => sum(x.mean, (_, l) => cell(k, l)));
}

/** Updates `row` from its ratings, each { partner, value }, and returns its terms of the bound. */
export function updateRow(row, ratings, { groups, precisions, biasMean, biasPrecision, noisePrecision }) {
  row.biasVariance = 1 / (biasPrecision + noisePrecision * ratings.length);
  const biasPull = sum(ratings, (rating) => residual(row, rating) + row.bias);
  row.bias = row.biasVariance * (biasPrecision * biasMean + noisePrecision * biasPull);
  const biasMoment = row.biasVariance + (row.bias - biasMean) ** 2;
  let divergence = (biasPrecision * biasMoment - 1 - Math.log(biasPrecision * row.biasVariance)) / 2;

  for (const group of groups) {
    const moment = (k, l) =>
      sum(ratings, ({ partner }) => partner.covariance[k][l] + partner.mean[k] * partner.mean[l]);
    const { inverse, logDeterminant } = invert(
      group.map((k) => group.map((l) => (k === l ? precisions[k] : 0) + noisePrecision * moment(k, l))),
    );
    for (const k of group) row.mean[k] = 0;
    const pull = group.map((k) => sum(ratings, (rating) => rating.partner.mean[k] * residual(row, rating)));
    group.forEach((k, at) => {
      row.mean[k] = noisePrecision * dot(inverse[at], pull);
      group.forEach((l, other) => (row.covariance[k][l] = inverse[at][other]));
      divergence += (precisions[k] * (inverse[at][at] + row.mean[k] ** 2) - 1 - Math.log(precisions[k])) / 2;
    });
    divergence += logDeterminant / 2;
  }
  return {
    divergence,
    error: sum(ratings, (rating) => residual(row, rating) ** 2 + scoreVariance(row, rating.partner)),
  };
}

/** The indices of the factors that share a covariance. */
export function groupsOf({ itemTraits, userTraits }, generalized) {
  const all = Array.from({ length: itemTraits + userTraits }, (_, k) => k);
  return generalized ? [all.slice(0, itemTraits), all.slice(itemTraits)] : all.map((k) => [k]);
}

/** The library's arrays as plain rows. */
export function plainRows({ means, covariances, biases, biasVariances }, groups) {
  return Array.from({ length: means.rows }, (_, row) => {
    const [mean, packed] = [[...means.row(row)], [...covariances.row(row)]];
    const covariance = mean.map(() => mean.map(() => 0));
    for (const group of groups)
      for (const k of group) for (const l of group) if (l >= k) covariance[k][l] = covariance[l][k] = packed.shift();
    return { mean, covariance, bias: biases.view()[row], biasVariance: biasVariances.view()[row] };
  });
}
