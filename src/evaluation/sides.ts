// The ways to choose test rows. Each gives a side to every cell.
import { withWorkspace } from '../../bindings/workspace.js';
import { LowrankError } from '../base/errors.js';
import { plural } from '../base/wording.js';
import { keysFor } from '../data/keys.js';
import type { Cells } from './cells.js';

export const SPLIT_KINDS = ['random', 'user', 'latest', 'time', 'cold-user'] as const;
export type SplitKind = (typeof SPLIT_KINDS)[number];

/** How to cut a dataset, as plain data: a share of the rows, a count for each user, or one fold of several. */
export type Cut = { readonly by: SplitKind; readonly seed: number } & (
  { readonly share: number } | { readonly count: number } | { readonly fold: number; readonly folds: number }
);

export const TRAIN = 0;
export const TEST = 1;
/** Later than the test rows of a fold in time. */
const UNUSED = 2;

function shuffled(count: number, seed: number): Int32Array {
  return withWorkspace((space) => {
    const order = space.ints(count);
    space.kernels.fillPermutation(keysFor(seed)('split'), order, count);
    return order.read();
  });
}

/** Which places of `total` are tested. A split tests the last ones, and always leaves one to train on. */
function testedPlaces(cut: Cut, total: number): [begin: number, end: number] {
  if ('fold' in cut)
    return [Math.round((cut.fold * total) / cut.folds), Math.round(((cut.fold + 1) * total) / cut.folds)];
  const wanted = 'count' in cut ? cut.count : Math.max(1, Math.round(cut.share * total));
  return [Math.max(1, total - wanted), total];
}

function timesOf({ times }: Cells, by: SplitKind): Float64Array {
  const missing = times?.reduce((count, time) => count + Number(Number.isNaN(time)), 0);
  if (times && missing === 0) return times;
  const problem = missing ? `it is missing from ${plural(missing, 'row')}` : 'no row has one';
  throw new LowrankError('MISSING_DATA', `A split by "${by}" needs the time of every row, but ${problem}.`);
}

function atRandom(cells: Cells, cut: Cut, sides: Float32Array): void {
  for (const cell of shuffled(sides.length, cut.seed).subarray(...testedPlaces(cut, sides.length))) sides[cell] = TEST;
}

function wholeUsers(cells: Cells, cut: Cut, sides: Float32Array): void {
  const users = shuffled(cells.rows, cut.seed).filter((user) => cells.offsets[user + 1] > cells.offsets[user]);
  for (const user of users.subarray(...testedPlaces(cut, users.length)))
    sides.fill(TEST, cells.offsets[user], cells.offsets[user + 1]);
}

/** With folds, rows are cut in one period more than there are folds, and each is tested after all before it. */
const shiftedByOnePeriod = (cut: Cut): Cut =>
  'fold' in cut ? { ...cut, fold: cut.fold + 1, folds: cut.folds + 1 } : cut;

/** Rows of the same moment stay together, so every test row is later than every training row. */
function byTime(cells: Cells, cut: Cut, sides: Float32Array): void {
  const times = timesOf(cells, cut.by);
  const ordered = times.slice().sort();
  const [from, until] = testedPlaces(shiftedByOnePeriod(cut), times.length).map(
    (place) => ordered.find((time, at) => at >= place && time > ordered[at - 1]) ?? Infinity,
  );
  // Where the last moment holds more than the share, it is tested whole.
  const start = from === Infinity && !('fold' in cut) ? ordered.at(-1)! : from;
  times.forEach((time, cell) => (sides[cell] = time < start ? TRAIN : time < until ? TEST : UNUSED));
}

function withinUsers(cells: Cells, cut: Cut, sides: Float32Array): void {
  const { rows, offsets } = cells;
  const times = cut.by === 'latest' ? timesOf(cells, cut.by) : undefined;
  const lots = shuffled(sides.length, cut.seed);
  const order = lots.map((_, cell) => cell);
  for (let user = 0; user < rows; user++) {
    const own = order.subarray(offsets[user], offsets[user + 1]);
    if (own.length < 2) continue;
    own.sort((a, b) => (times ? times[a] - times[b] : 0) || lots[a] - lots[b]);
    if ('fold' in cut && !times) {
      // Dealing on from user to user keeps the folds level when most users have fewer rows than there are folds.
      own.forEach((cell, place) => (sides[cell] = (offsets[user] + place) % cut.folds === cut.fold ? TEST : TRAIN));
      continue;
    }
    const [begin, end] = testedPlaces(shiftedByOnePeriod(cut), own.length);
    for (let place = Math.max(1, begin); place < own.length; place++) sides[own[place]] = place < end ? TEST : UNUSED;
  }
}

const CHOOSERS = { random: atRandom, user: withinUsers, latest: withinUsers, time: byTime, 'cold-user': wholeUsers };

export function chooseSides(cells: Cells, cut: Cut): Float32Array {
  const sides = new Float32Array(cells.offsets[cells.rows]).fill(TRAIN);
  CHOOSERS[cut.by](cells, cut, sides);
  return sides;
}
