// Factors with offsets, where one penalty covers both and shrinks the factors towards a centre.
import { NormalEquations } from '../../dense/normal-equations';
import { Row } from '../../dense/row';
import { Csr, Floats, Ints, Matrix } from '../../memory';
import { gatherDots } from '../../sparse/gather';

/** scores[e] = bias + factors · others[picks[e]] + otherBiases[picks[e]]. Writes exactly `count` values. */
export function scorePicks(
  factors: Floats,
  bias: f32,
  others: Matrix,
  otherBiases: Floats,
  picks: Ints,
  count: i32,
  scores: Floats,
): void {
  gatherDots(factors, others, picks, count, scores);
  let at = 0;
  for (; at + 4 <= count; at += 4)
    scores.setLanes(at, f32x4.add(scores.lanes(at), f32x4.add(f32x4.splat(bias), otherBiases.gather(picks.lanes(at)))));
  for (; at < count; at++) scores[at] += bias + otherBiases[picks[at]];
}

export function scoreEntries(
  begin: i32,
  end: i32,
  pattern: Csr,
  users: Matrix,
  userBiases: Floats,
  items: Matrix,
  itemBiases: Floats,
  scores: Floats,
): void {
  for (let row = begin; row < end; row++) {
    const first = pattern.offsets[row],
      count = pattern.offsets[row + 1] - first;
    scorePicks(
      users.row(row),
      userBiases[row],
      items,
      itemBiases,
      pattern.indices.from(first),
      count,
      scores.from(first),
    );
  }
}

/** Minimises Σ error² + penalties[row] · (‖factors − centre‖² + bias²). If `centres` has no rows, they are zero. */
export function solveCentredRows(
  begin: i32,
  end: i32,
  ratings: Csr,
  others: Matrix,
  otherBiases: Floats,
  centres: Matrix,
  penalties: Floats,
  withBiases: bool,
  factors: Matrix,
  biases: Floats,
  scratch: Floats,
): void {
  const system = NormalEquations.within(scratch, factors.columns + i32(withBiases));
  for (let row = begin; row < end; row++) {
    system.reset(null);
    system.addToDiagonal(0, system.size, penalties[row]);
    if (centres.rows > 0) Row.addScaled(system.vector, centres.row(row), penalties[row], centres.stride);
    for (let entry = ratings.offsets[row], last = ratings.offsets[row + 1]; entry < last; entry++) {
      const other = ratings.indices[entry];
      if (withBiases) system.addWithIntercept(others.row(other), 1, ratings.values[entry] - otherBiases[other]);
      else system.add(others.row(other), 1, ratings.values[entry]);
    }
    system.solve();
    if (withBiases) biases[row] = system.splitIntercept(factors.row(row));
    else Row.copy(factors.row(row), system.vector, factors.stride);
  }
}
