// Stochastic ascent of the log-likelihood of a label tree. Every step moves the root, so steps cannot share threads.
import { Row } from '../../dense/row';
import { Csr, Floats, Ints, Matrix } from '../../memory';
import { Shuffle } from '../../random/draws';
import { Key, Random } from '../../random/stream';
import { Elementary } from '../../special/elementary';
import { Forks, LabelTree } from './fork';

@unmanaged
export class TreeAscent {
  tree!: LabelTree;
  users!: Matrix;
  /** Users × items, with an entry for each choice. */
  choices!: Csr;
  /** (user, first entry) for each step. If the user has s steps, this one takes every s-th of their entries. */
  steps!: Ints;
  /** The most choices in a step. Above one, the tree must be a single fork. */
  batch: i32 = 0;
  /** The penalty of each user and fork, divided by its number of choices. */
  userDecays!: Floats;
  forkDecays!: Floats;
  /** Room for a user's gradient, and for the branches of one fork. */
  userGradient!: Floats;
  errors!: Floats;
  /** The rows, signs and decays of up to four two-way forks, queued to share one SIMD sigmoid. It starts zeroed. */
  pending!: Ints;

  @inline stepsOf(user: i32): i32 {
    return (this.choices.offsets[user + 1] - this.choices.offsets[user] + this.batch - 1) / this.batch;
  }
}

/** `choices` gets each entry of `counts` as many times as its value. Its offsets and indices are written. */
export function repeatEntries(counts: Csr, choices: Csr): void {
  let filled = 0;
  for (let row = 0; row < counts.rows; row++) {
    for (let entry = counts.offsets[row]; entry < counts.offsets[row + 1]; entry++) {
      for (let copies = <i32>Mathf.ceil(counts.values[entry]); copies > 0; copies--)
        choices.indices[filled++] = counts.indices[entry];
    }
    choices.offsets[row + 1] = filled;
  }
}

/** Lists the steps of one pass in random order. */
export function shuffleTreeSteps(key: Key, ascent: TreeAscent): void {
  const steps = ascent.steps;
  let count = 0;
  for (let user = 0; user < ascent.choices.rows; user++) {
    for (let own = 0, total = ascent.stepsOf(user); own < total; own++, count++) {
      steps[2 * count] = user;
      steps[2 * count + 1] = ascent.choices.offsets[user] + own;
    }
  }
  Random.start(key, 0);
  Shuffle.records(steps, count, 2);
}

/** Steps at the first `count` forks in `pending`, with one sigmoid. Returns the chance of the branches taken. */
function stepPendingForks(ascent: TreeAscent, user: Floats, count: i32, forkStep: f32): f64 {
  const forks = ascent.tree.forks,
    factors = forks.factors,
    width = factors.stride;
  const rows = ascent.pending,
    signs = changetype<Floats>(rows.from(4)),
    decays = signs.from(4),
    errors = ascent.errors,
    userGradient = ascent.userGradient;
  const a = rows[0],
    b = rows[1],
    c = rows[2],
    d = rows[3];
  const dots = Row.dots(user, factors.row(a), factors.row(b), factors.row(c), factors.row(d), width);
  const logits = f32x4.add(dots, forks.biases.gather(i32x4(a, b, c, d)));
  errors.setLanes(0, Elementary.sigmoid(f32x4.mul(logits, signs.lanes(0))));
  let chance: f64 = 1;
  for (let at = 0; at < count; at++) {
    const vector = factors.row(rows[at]),
      error = signs[at] * (1 - errors[at]);
    chance *= errors[at];
    Row.addScaled(userGradient, vector, error, width);
    if (forkStep == 0) continue;
    const change: f32 = 2 * forkStep * error;
    Forks.ascend(vector, user, change, forkStep * decays[at], width);
    forks.biases[rows[at]] += change;
  }
  return chance;
}

/** Steps at the forks on the item's path, and returns ln P(item | user). */
function followPath(ascent: TreeAscent, user: Floats, item: i32, forkStep: f32): f64 {
  const tree = ascent.tree,
    forks = tree.forks,
    errors = ascent.errors;
  const rows = ascent.pending,
    signs = changetype<Floats>(rows.from(4)),
    decays = signs.from(4);
  let chance: f64 = 1,
    pending = 0;
  for (let branch = tree.itemEntries[item]; branch >= 0;) {
    const fork = tree.sources[branch],
      side = branch - forks.branchOffsets[fork],
      decay: f32 = forkStep == 0 ? 0 : ascent.forkDecays[fork];
    if (forks.branches(fork) == 2) {
      rows[pending] = forks.rowOffsets[fork];
      signs[pending] = 1 - 2 * <f32>side;
      decays[pending++] = decay;
    } else {
      chance *= forks.take(fork, side, user, errors);
      forks.addUserGradient(fork, errors, ascent.userGradient);
      if (forkStep > 0) forks.move(fork, errors, user, forkStep, decay);
    }
    branch = tree.forkEntries[fork];
    if (pending == 4 || (branch < 0 && pending > 0)) {
      chance *= stepPendingForks(ascent, user, pending, forkStep);
      pending = 0;
    }
  }
  return Math.log(chance);
}

/** The same for `count` choices that are `gap` entries apart and share the root's softmax. */
function stepSharedSoftmax(ascent: TreeAscent, user: Floats, items: Ints, count: i32, gap: i32, forkStep: f32): f64 {
  const forks = ascent.tree.forks,
    entries = ascent.tree.itemEntries,
    errors = ascent.errors;
  let likelihood: f64 = 0;
  forks.choose(0, user, errors);
  for (let at = 0; at < count; at++) likelihood += Math.log(errors[entries[items[at * gap]]]);
  Row.setScaled(errors, errors, <f32>-count, forks.branches(0));
  for (let at = 0; at < count; at++) errors[entries[items[at * gap]]] += 1;
  forks.addUserGradient(0, errors, ascent.userGradient);
  if (forkStep > 0) forks.move(0, errors, user, forkStep, <f32>count * ascent.forkDecays[0]);
  return likelihood;
}

/** Takes these steps in order, and returns the log-likelihood of their choices, each measured before its step. */
export function ascendTree(first: i32, last: i32, ascent: TreeAscent, userStep: f32, forkStep: f32): f64 {
  const choices = ascent.choices,
    width = ascent.users.stride;
  let likelihood: f64 = 0;
  for (let step = first; step < last; step++) {
    const owner = ascent.steps[2 * step],
      entry = ascent.steps[2 * step + 1],
      user = ascent.users.row(owner);
    let count = 1;
    Row.clear(ascent.userGradient, width);
    if (ascent.batch == 1) likelihood += followPath(ascent, user, choices.indices[entry], forkStep);
    else {
      const gap = ascent.stepsOf(owner);
      count = (choices.offsets[owner + 1] - entry + gap - 1) / gap;
      likelihood += stepSharedSoftmax(ascent, user, choices.indices.from(entry), count, gap, forkStep);
    }
    Forks.ascend(user, ascent.userGradient, userStep, userStep * <f32>count * ascent.userDecays[owner], width);
  }
  return likelihood;
}
