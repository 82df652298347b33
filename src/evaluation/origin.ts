// How training and test rows were cut apart, which decides what a fit predicts and what a test can fairly ask.
import { Dataset } from '../data/dataset.js';
import type { CutKind } from '../data/observations.js';
import type { SplitKind } from './sides.js';

export interface Split {
  train: Dataset;
  test: Dataset;
}

export const cutKindOf = (by: SplitKind): CutKind => (by === 'time' || by === 'latest' ? by : 'random');

const trainingSides = new WeakMap<Dataset, Dataset>();

/** Lets `evaluate` find the training rows' times, which most models do not keep. */
export function linkSides(train: Dataset, test: Dataset): Split {
  trainingSides.set(test, train);
  return { train, test };
}

export const trainingSideOf = (test: Dataset): Dataset | undefined => trainingSides.get(test);

/** Whether the rows have two different times. */
export function spansTime({ timeReading: { range } }: Dataset): boolean {
  return range !== undefined && range.first < range.last;
}

export const RANDOM_SPLIT_NOTE =
  'The rows have times, and a random split lets a model learn from the future. A split by time is the honest test.';

export const describeRandomCut = (data: Dataset, by: SplitKind = 'random'): string[] =>
  cutKindOf(by) === 'random' && spansTime(data) ? [RANDOM_SPLIT_NOTE] : [];

/** A cut in time may leave a few late arrivals on the wrong side. */
const LATER_FOR_EACH_EARLIER = 9;

/** Whether nearly all test rows come after the time that `lastOf` gives for their user. NaN does not count. */
function followsInTime(test: Dataset, lastOf: (user: number) => number): boolean {
  const { rows, offsets, times: given } = test.contents.sorted;
  const times = test.timeReading.convert(given!);
  let [earlier, later] = [0, 0];
  for (let user = 0; user < rows; user++) {
    const last = lastOf(user);
    for (let entry = offsets[user]; entry < offsets[user + 1]; entry++) {
      if (times[entry] < last) earlier++;
      if (times[entry] > last) later++;
    }
  }
  return later > LATER_FOR_EACH_EARLIER * earlier;
}

function inferCutKind(train: Dataset, test: Dataset): CutKind | undefined {
  if (!spansTime(train) || !test.timeReading.range) return undefined;
  if (followsInTime(test, () => train.timeReading.range!.last)) return 'time';
  const { offsets, times: given } = train.contents.sorted;
  const times = train.timeReading.convert(given!);
  function ownLast(testUser: number): number {
    const user = train.contents.users.find(test.contents.users.ids[testUser]);
    const own = user < 0 ? new Float64Array() : times.subarray(offsets[user], offsets[user + 1]);
    return own.reduce((last, time) => (time > last || Number.isNaN(last) ? time : last), NaN);
  }
  return followsInTime(test, ownLast) ? 'latest' : 'random';
}

/** Rows that were divided elsewhere, as `split` would have returned them. Their times show how they were cut. */
export function asSplit(train: Dataset, test: Dataset): Split {
  const cutBy = inferCutKind(train, test);
  return linkSides(cutBy ? new Dataset({ ...train.contents, cutBy }) : train, test);
}
