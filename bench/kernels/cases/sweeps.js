// The fused sweeps of training.
import { dot, positiveDefinite, random } from '../plain.js';
import {
  blank,
  dense,
  ENTRIES,
  floats,
  kernelOnly,
  picks,
  positives,
  RANK,
  ratings,
  ROWS,
  scaled,
  scratch,
  SPARSE_ROWS,
  struct,
  twin,
} from '../twins.js';

const [users, items] = [scaled(dense(SPARSE_ROWS), 0.1), scaled(dense(), 0.1)];
const [byUser, byItem] = [floats(SPARSE_ROWS), floats(ROWS)];
const [UPDATES, TRIPLES, FEW_ROWS, GROUPS] = [20_000, 256, 40, 8];

/** One block of (user, item, bits of the rating). */
function grid() {
  const records = new Int32Array(3 * UPDATES);
  const values = new Float32Array(records.buffer);
  for (let at = 0; at < records.length; at += 3) {
    records.set([random.below(SPARSE_ROWS), random.below(ROWS)], at);
    values[at + 2] = random.normal();
  }
  return struct('Grid', { records, cellOffsets: Int32Array.of(0, UPDATES), blocks: 1 });
}

const [STEP, SHRINKAGE] = [0.02, 0.001];
const rates = (rows) => ({
  rows,
  columns: 4,
  values: Float32Array.from({ length: 4 * rows }, (_, at) => (at % 2 ? SHRINKAGE : STEP)),
});

/** Every entity has the same rates here, so the twin is spared reading them. */
function sgdRound(
  begin,
  end,
  { records },
  round,
  step,
  strength,
  { values: p, columns },
  userBiases,
  userRates,
  { values: q },
  itemBiases,
  itemRates,
  errors,
) {
  const values = new Float32Array(records.buffer);
  const keep = 1 - SHRINKAGE;
  for (let at = 0; at < records.length; at += 3) {
    const user = records[at],
      item = records[at + 1];
    const error = values[at + 2] - userBiases[user] - itemBiases[item] - dot(p, user, q, item, columns);
    const stepSize = STEP * error;
    errors[0] += error * error;
    userBiases[user] = keep * userBiases[user] + stepSize;
    itemBiases[item] = keep * itemBiases[item] + stepSize;
    for (let u = user * columns, i = item * columns, last = u + columns; u < last; u++, i++) {
      const before = p[u];
      p[u] = keep * before + stepSize * q[i];
      q[i] = keep * q[i] + stepSize * before;
    }
  }
}

function bprUpdate(
  triples,
  count,
  { step, userKeep, positiveKeep, negativeKeep },
  { values: w, columns },
  { values: h },
) {
  let loss = 0;
  for (let at = 0; at < count; at++) {
    const u = triples[at] * columns,
      i = triples[TRIPLES + at] * columns,
      j = triples[2 * TRIPLES + at] * columns;
    let margin = 0;
    for (let k = 0; k < columns; k++) margin += w[u + k] * (h[i + k] - h[j + k]);
    const wrong = 1 / (1 + Math.exp(margin));
    const stepSize = step * wrong;
    loss -= Math.log(1 - wrong);
    for (let k = 0; k < columns; k++) {
      const user = w[u + k];
      w[u + k] = userKeep * user + stepSize * (h[i + k] - h[j + k]);
      h[i + k] = positiveKeep * h[i + k] + stepSize * user;
      h[j + k] = negativeKeep * h[j + k] - stepSize * user;
    }
  }
  return loss;
}

function logisticTable(space) {
  const table = space.floats(space.kernels.logisticTableFloats());
  space.kernels.fillLogisticTable(table);
  return table;
}

/** out = A·x − target·b, for one row's system in ials. */
function applySystem({ offsets, indices, values }, row, fixed, gram, penalty, x, target, out) {
  for (let k = 0; k < RANK; k++) out[k] = penalty * x[k] + dot(gram, k, x, 0, RANK);
  for (let entry = offsets[row]; entry < offsets[row + 1]; entry++) {
    const start = indices[entry] * RANK;
    const slope = values[entry] * dot(fixed, indices[entry], x, 0, RANK) - target * (1 + values[entry]);
    for (let k = 0; k < RANK; k++) out[k] += slope * fixed[start + k];
  }
}

/** It leaves out the objective, which the kernel also finds. */
function refineImplicitRows(begin, end, weights, { values: fixed }, { values: gram }, _, penalties, steps, factors) {
  const [slope, direction, product] = [0, 1, 2].map(() => new Float32Array(RANK));
  for (let row = begin; row < end; row++) {
    const x = factors.values.subarray(row * RANK, (row + 1) * RANK);
    applySystem(weights, row, fixed, gram, penalties[row], x, 1, slope);
    direction.fill(0);
    for (let step = 0, before = 1; step < steps; step++) {
      const squared = dot(slope, 0, slope, 0, RANK);
      for (let k = 0; k < RANK; k++) direction[k] = (squared / before) * direction[k] - slope[k];
      applySystem(weights, row, fixed, gram, penalties[row], direction, 0, product);
      const length = squared / dot(direction, 0, product, 0, RANK);
      for (let k = 0; k < RANK; k++) {
        x[k] += length * direction[k];
        slope[k] += length * product[k];
      }
      before = squared;
    }
  }
}

function solveBiases(begin, end, { offsets, indices, values }, fixedBiases, penalty, biases) {
  for (let row = begin; row < end; row++) {
    let total = 0;
    for (let entry = offsets[row], last = offsets[row + 1]; entry < last; entry++)
      total += values[entry] - fixedBiases[indices[entry]];
    biases[row] = total / (offsets[row + 1] - offsets[row] + penalty);
  }
}

function exchangeFactor(
  begin,
  end,
  { offsets, indices, values },
  rowPairs,
  columnPairs,
  reweigh,
  weights,
  rhs,
  curvatures,
) {
  for (let row = begin; row < end; row++) {
    const finished = rowPairs[2 * row],
      next = rowPairs[2 * row + 1];
    let sum = 0,
      curvature = 0;
    for (let entry = offsets[row], last = offsets[row + 1]; entry < last; entry++) {
      const weight = columnPairs[2 * indices[entry] + 1];
      const residual = values[entry] - finished * columnPairs[2 * indices[entry]] + next * weight;
      values[entry] = residual;
      sum += weight * residual;
      curvature += weight * weight;
    }
    rhs[row] = sum;
    curvatures[row] = curvature;
  }
}

function shrinkGroups({ rows, columns, values }, groups, { values: norms }, amount) {
  norms.fill(0);
  for (let row = 0, at = 0; row < rows; row++)
    for (let k = groups[row] * columns, last = k + columns; k < last; k++, at++) norms[k] += values[at] * values[at];
  for (let k = 0; k < norms.length; k++) norms[k] = Math.sqrt(norms[k]);
  for (let row = 0, at = 0; row < rows; row++)
    for (let k = groups[row] * columns, last = k + columns; k < last; k++, at++)
      values[at] *= norms[k] > amount ? 1 - amount / norms[k] : 0;
}

function allocateCounts(
  begin,
  end,
  { offsets, indices, values },
  { values: own, columns },
  { values: other },
  priorShape,
  { values: shapes },
  fits,
) {
  shapes.fill(0);
  for (let row = begin; row < end; row++) {
    const start = row * columns;
    let fit = 0;
    for (let entry = offsets[row]; entry < offsets[row + 1]; entry++) {
      const rate = dot(own, row, other, indices[entry], columns),
        weight = values[entry] / rate,
        from = indices[entry] * columns;
      fit += values[entry] * Math.log(rate);
      for (let k = 0; k < columns; k++) shapes[start + k] += weight * other[from + k];
    }
    for (let at = start; at < start + columns; at++) shapes[at] = priorShape + own[at] * shapes[at];
    fits[row] = fit;
  }
}

const positive = (rows) => ({ rows, columns: RANK, values: positives(rows * RANK) });
const liked = picks(TRIPLES, ROWS);
const triples = Int32Array.of(
  ...picks(TRIPLES, SPARSE_ROWS),
  ...liked,
  ...liked.map((item) => (item + 1 + random.below(ROWS - 1)) % ROWS),
);

export const jobs = [
  twin(
    'sgdRound',
    [0, 1, grid(), 0, 1, 1, users, byUser, rates(SPARSE_ROWS), items, byItem, rates(ROWS), new Float64Array(1)],
    sgdRound,
  ),
  twin(
    'bprUpdate',
    [
      triples,
      TRIPLES,
      struct('BprRates', {
        step: 0.05,
        userKeep: 0.999,
        positiveKeep: 0.998,
        negativeKeep: 0.997,
        table: kernelOnly(logisticTable),
      }),
      users,
      items,
    ],
    bprUpdate,
  ),
  twin(
    'refineImplicitRows',
    [
      0,
      FEW_ROWS,
      ratings,
      items,
      positiveDefinite(RANK),
      // An even diagonal makes the preconditioned steps those of the plain twin.
      new Float32Array(RANK).fill(1),
      new Float32Array(FEW_ROWS).fill(5),
      3,
      users,
      new Float64Array(FEW_ROWS),
      kernelOnly((space) => space.scratch(space.kernels.refineImplicitScratch(space.matrix(ROWS, RANK)))),
    ],
    refineImplicitRows,
    { compared: (arrays) => arrays.at(-2) },
  ),
  twin('solveBiases', [0, SPARSE_ROWS, ratings, byItem, 5, byUser], solveBiases),
  twin(
    'exchangeFactor',
    [
      0,
      SPARSE_ROWS,
      { ...ratings, values: floats(ENTRIES) },
      floats(2 * SPARSE_ROWS),
      floats(2 * ROWS),
      false,
      byItem,
      byUser,
      byUser,
    ],
    exchangeFactor,
  ),
  twin(
    'allocateCounts',
    [
      0,
      FEW_ROWS,
      ratings,
      positive(FEW_ROWS),
      positive(ROWS),
      0.3,
      blank(FEW_ROWS),
      new Float64Array(FEW_ROWS),
      scratch((kernels) => kernels.allocateCountsScratch()),
    ],
    allocateCounts,
  ),
  twin('shrinkCells', [0, ROWS, items, 0.05], (begin, end, { values }, amount) => {
    // The same as clamping and subtracting, without a branch to mispredict.
    for (let at = 0; at < values.length; at++)
      values[at] += (Math.abs(values[at] - amount) - Math.abs(values[at] + amount)) / 2;
  }),
  twin('shrinkGroups', [items, picks(ROWS, GROUPS), blank(GROUPS), 0.5], shrinkGroups),
];
