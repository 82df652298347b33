// The symmetric eigenproblem: Householder reflections to tridiagonal form, then implicit QR steps with Wilkinson's
// shift. Eigenvectors are rows, so every inner loop runs along one.
import { DoubleMatrix, Doubles } from '../memory';
import { DoubleRow } from './double-row';

/** The matrix is scaled so that its largest cell is 1. Beside that, a cell this small is rounding error. */
const NEGLIGIBLE = 1e-18;
const MAX_STEPS_PER_VALUE = 60;

/** Leaves in row k of `a` the unit vector, or zero, of the k-th reflection. */
function tridiagonalize(a: DoubleMatrix, diagonal: Doubles, beside: Doubles, work: Doubles): void {
  for (let k = 0; k < a.rows; k++) {
    const row = a.row(k),
      next = k + 1;
    diagonal[k] = row[k];
    for (let column = 0; column <= k; column++) row[column] = 0;
    if (next == a.rows) return;
    const first = next & ~3,
      width = a.stride - first,
      v = row.from(first),
      w = work.from(first);
    const length = sqrt(DoubleRow.dot(v, v, width));
    beside[k] = -copysign(length, row[next]);
    row[next] -= beside[k];
    DoubleRow.scale(v, length < NEGLIGIBLE ? 0 : 1 / sqrt(DoubleRow.dot(v, v, width)), width);

    // Reflecting both sides adds vwᵀ + wvᵀ, where w is −2Av without its part along v.
    DoubleRow.scale(w, 0, width);
    DoubleRow.subtractRows(w, row.from(next), a.row(next).from(first), a.stride, a.rows - next, width);
    DoubleRow.addScaled(w, v, -DoubleRow.dot(w, v, width), width);
    DoubleRow.scale(w, 2, width);
    for (let other = next; other < a.rows; other++) {
      DoubleRow.addScaled(a.row(other).from(first), w, row[other], width);
      DoubleRow.addScaled(a.row(other).from(first), v, work[other], width);
    }
  }
}

function multiplyReflections(reflections: DoubleMatrix, vectors: DoubleMatrix): void {
  for (let k = vectors.rows - 1; k >= 0; k--) {
    vectors.row(k)[k] = 1;
    const first = (k + 1) & ~3,
      width = vectors.stride - first,
      v = reflections.row(k).from(first);
    for (let row = k + 1; row < vectors.rows; row++) {
      const target = vectors.row(row).from(first);
      DoubleRow.addScaled(target, v, -2 * DoubleRow.dot(target, v, width), width);
    }
  }
}

/** One QR step on rows `low` to `high`, chasing the bulge down the diagonal. */
function shiftedStep(diagonal: Doubles, beside: Doubles, low: i32, high: i32, vectors: DoubleMatrix): void {
  const gap = (diagonal[high - 1] - diagonal[high]) / 2,
    coupling = beside[high - 1] * beside[high - 1];
  const shift = diagonal[high] - coupling / (gap + copysign(sqrt(gap * gap + coupling), gap));
  let lead = diagonal[low] - shift,
    bulge = beside[low];
  for (let k = low; k < high; k++) {
    const length = sqrt(lead * lead + bulge * bulge),
      underflows = length < 1e-150;
    const cosine = underflows ? 1.0 : lead / length,
      sine = underflows ? 0.0 : bulge / length;
    if (k > low) beside[k - 1] = length;
    const mixed = sine * (diagonal[k + 1] - diagonal[k]) + 2 * cosine * beside[k];
    diagonal[k] += sine * mixed;
    diagonal[k + 1] -= sine * mixed;
    lead = cosine * mixed - beside[k];
    beside[k] = lead;
    if (k + 1 < high) {
      bulge = sine * beside[k + 1];
      beside[k + 1] *= cosine;
    }
    DoubleRow.rotate(vectors.row(k), vectors.row(k + 1), cosine, sine, vectors.stride);
  }
}

function isCoupled(diagonal: Doubles, beside: Doubles, k: i32): bool {
  return abs(beside[k]) > NEGLIGIBLE + (f64.EPSILON / 2) * (abs(diagonal[k]) + abs(diagonal[k + 1]));
}

function diagonalize(diagonal: Doubles, beside: Doubles, vectors: DoubleMatrix): bool {
  let stepsLeft = MAX_STEPS_PER_VALUE * vectors.rows;
  for (let high = vectors.rows - 1; high > 0;) {
    let low = high;
    while (low > 0 && isCoupled(diagonal, beside, low - 1)) low--;
    if (low > 0) beside[low - 1] = 0;
    if (low == high) high--;
    else if (stepsLeft-- == 0) return false;
    else shiftedStep(diagonal, beside, low, high, vectors);
  }
  return true;
}

function sortDescending(values: Doubles, vectors: DoubleMatrix): void {
  for (let row = 0; row < vectors.rows; row++) {
    let best = row;
    for (let other = row + 1; other < vectors.rows; other++) if (values[other] > values[best]) best = other;
    if (best == row) continue;
    const held = values[row];
    values[row] = values[best];
    values[best] = held;
    // A quarter turn swaps two vectors exactly, up to a sign.
    DoubleRow.rotate(vectors.row(row), vectors.row(best), 0, 1, vectors.stride);
  }
}

/**
 * Writes the eigenvalues of `a`, largest first, and its eigenvectors as rows. It spoils `a`. `vectors` and `work`,
 * which has two rows as wide as `a`, start zeroed. False if a cell is not finite.
 */
export function solveEigenproblem(a: DoubleMatrix, values: Doubles, vectors: DoubleMatrix, work: DoubleMatrix): bool {
  const cells = a.rows * a.stride;
  let largest = f64.MIN_NORMAL_VALUE;
  for (let at = 0; at < cells; at++) largest = max(largest, abs(a.cells[at]));
  if (!isFinite(largest)) return false;
  DoubleRow.scale(a.cells, 1 / largest, cells);
  tridiagonalize(a, values, work.row(0), work.row(1));
  multiplyReflections(a, vectors);
  if (!diagonalize(values, work.row(0), vectors)) return false;
  sortDescending(values, vectors);
  for (let row = 0; row < a.rows; row++) values[row] *= largest;
  return true;
}
