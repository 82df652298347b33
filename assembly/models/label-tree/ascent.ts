// Stochastic ascent of the log-likelihood of a label tree, one step after another. blocks.ts shares steps among threads.
import { Row } from '../../dense/row';
import { Csr, Floats, Ints, Matrix, padded } from '../../memory';
import { Shuffle } from '../../random/draws';
import { Key, Random } from '../../random/stream';
import { Elementary } from '../../special/elementary';
import { Forks, LabelTree } from './fork';

/** The rows, signs and numbers of up to four two-way forks, queued to share one SIMD sigmoid. */
const PENDING_WORDS = 12;

/** The scratch starts zeroed. It holds the queue, a user's gradient, and the errors of one fork's branches. */
export function treeAscentScratch(users: Matrix, mostBranches: i32): i32 {
  return PENDING_WORDS + users.stride + padded(mostBranches);
}

class Scratch {
  @inline static userGradient(scratch: Floats): Floats {
    return scratch.from(PENDING_WORDS);
  }
  @inline static errors(scratch: Floats, width: i32): Floats {
    return scratch.from(PENDING_WORDS + width);
  }
}

@unmanaged
export class TreeAscent {
  tree!: LabelTree;
  users!: Matrix;
  /** Users × items, with an entry for each choice. */
  choices!: Csr;
  /** The most choices in a step. Above one, the tree must be a single fork. */
  batch: i32 = 0;
  /** The penalty of each user and fork, divided by its number of choices. */
  userDecays!: Floats;
  forkDecays!: Floats;
  /** For each fork, whether steps hold it still. */
  heldForks!: Ints;

  @inline moves(fork: i32, forkStep: f32): bool {
    return forkStep > 0 && this.heldForks[fork] == 0;
  }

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

/** Lists (user, first entry) for each step of a pass, shuffled. Of a user's s steps, each takes every s-th entry. */
export function shuffleTreeSteps(key: Key, ascent: TreeAscent, steps: Ints): void {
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
function stepPendingForks(ascent: TreeAscent, user: Floats, count: i32, forkStep: f32, scratch: Floats): f64 {
  const forks = ascent.tree.forks,
    factors = forks.factors,
    width = factors.stride;
  const rows = changetype<Ints>(scratch),
    signs = scratch.from(4),
    queued = rows.from(8),
    errors = Scratch.errors(scratch, width),
    userGradient = Scratch.userGradient(scratch);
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
    if (!ascent.moves(queued[at], forkStep)) continue;
    const change: f32 = 2 * forkStep * error;
    Forks.ascend(vector, user, change, forkStep * ascent.forkDecays[queued[at]], width);
    forks.biases[rows[at]] += change;
  }
  return chance;
}

/** Steps at the forks on the item's path, and returns ln P(item | user). */
function followPath(ascent: TreeAscent, user: Floats, item: i32, forkStep: f32, scratch: Floats): f64 {
  const tree = ascent.tree,
    forks = tree.forks,
    errors = Scratch.errors(scratch, ascent.users.stride);
  const rows = changetype<Ints>(scratch),
    signs = scratch.from(4),
    queued = rows.from(8);
  let chance: f64 = 1,
    pending = 0;
  for (let branch = tree.itemEntries[item]; branch >= 0;) {
    const fork = tree.sources[branch],
      side = branch - forks.branchOffsets[fork];
    if (forks.branches(fork) == 2) {
      rows[pending] = forks.rowOffsets[fork];
      signs[pending] = 1 - 2 * <f32>side;
      queued[pending++] = fork;
    } else {
      chance *= forks.take(fork, side, user, errors);
      forks.addUserGradient(fork, errors, Scratch.userGradient(scratch));
      if (ascent.moves(fork, forkStep)) forks.move(fork, errors, user, forkStep, ascent.forkDecays[fork]);
    }
    branch = tree.forkEntries[fork];
    if (pending == 4 || (branch < 0 && pending > 0)) {
      chance *= stepPendingForks(ascent, user, pending, forkStep, scratch);
      pending = 0;
    }
  }
  return Math.log(chance);
}

/** The same for `count` choices that are `gap` entries apart and share the root's softmax. */
function stepSharedSoftmax(
  ascent: TreeAscent,
  user: Floats,
  items: Ints,
  count: i32,
  gap: i32,
  forkStep: f32,
  scratch: Floats,
): f64 {
  const forks = ascent.tree.forks,
    entries = ascent.tree.itemEntries,
    errors = Scratch.errors(scratch, ascent.users.stride);
  let likelihood: f64 = 0;
  forks.choose(0, user, errors);
  for (let at = 0; at < count; at++) likelihood += Math.log(errors[entries[items[at * gap]]]);
  Row.setScaled(errors, errors, <f32>-count, forks.branches(0));
  for (let at = 0; at < count; at++) errors[entries[items[at * gap]]] += 1;
  forks.addUserGradient(0, errors, Scratch.userGradient(scratch));
  if (forkStep > 0) forks.move(0, errors, user, forkStep, <f32>count * ascent.forkDecays[0]);
  return likelihood;
}

/** One step for `count` of a user's choices, `gap` apart in `items`. Returns their log-likelihood before it. */
export function stepChoices(
  ascent: TreeAscent,
  owner: i32,
  items: Ints,
  count: i32,
  gap: i32,
  userStep: f32,
  forkStep: f32,
  scratch: Floats,
): f64 {
  const user = ascent.users.row(owner),
    width = ascent.users.stride,
    gradient = Scratch.userGradient(scratch);
  Row.clear(gradient, width);
  const likelihood =
    ascent.batch == 1
      ? followPath(ascent, user, items[0], forkStep, scratch)
      : stepSharedSoftmax(ascent, user, items, count, gap, forkStep, scratch);
  Forks.ascend(user, gradient, userStep, userStep * <f32>count * ascent.userDecays[owner], width);
  return likelihood;
}

/** Takes these steps in order, and returns the log-likelihood of their choices, each measured before its step. */
export function ascendTree(
  first: i32,
  last: i32,
  ascent: TreeAscent,
  steps: Ints,
  userStep: f32,
  forkStep: f32,
  scratch: Floats,
): f64 {
  const choices = ascent.choices;
  let likelihood: f64 = 0;
  for (let step = first; step < last; step++) {
    const owner = steps[2 * step],
      entry = steps[2 * step + 1];
    let count = 1,
      gap = 1;
    if (ascent.batch > 1) {
      gap = ascent.stepsOf(owner);
      count = (choices.offsets[owner + 1] - entry + gap - 1) / gap;
    }
    likelihood += stepChoices(ascent, owner, choices.indices.from(entry), count, gap, userStep, forkStep, scratch);
  }
  return likelihood;
}
