import { badOption, checkChoice, checkInteger, checkKeys } from '../base/checks.js';
import { LowrankError } from '../base/errors.js';
import { plural } from '../base/wording.js';
import type { Dataset } from '../data/dataset.js';
import { filterEntries } from '../data/interactions.js';
import type { TrainingInput } from '../training/fit.js';
import { checkSettings } from '../training/settings.js';
import { cellsOf } from './cells.js';
import { cutKindOf, linkSides, type Split } from './origin.js';
import { chooseSides, SPLIT_KINDS, TEST, TRAIN, type Cut, type SplitKind } from './sides.js';
import { asDataset, subset } from './subset.js';

export interface SplitOptions {
  /**
   * Which rows are tested: any at `random` (the default), some of each `user` at random, each user's `latest`,
   * the latest of all in `time`, or all the rows of some users, for `cold-user`.
   */
  by?: SplitKind;
  /** The share to test, of the rows or for `cold-user` of the users. The default is 0.2. */
  share?: number;
  /** Instead of a share, for `user` and `latest`: how many rows of each user to test. */
  count?: number;
  /** One seed gives the same split on any machine. The default is 0. */
  seed?: number;
}

export function readCut(options: SplitOptions = {}, defaultSeed = 0): Cut {
  checkKeys(options, ['by', 'share', 'count', 'seed'], 'split');
  const { share = 0.2, count } = options;
  const by = checkChoice('by', options.by ?? 'random', SPLIT_KINDS);
  const { seed } = checkSettings({ seed: options.seed ?? defaultSeed });
  if (count === undefined) {
    if (typeof share === 'number' && share > 0 && share < 1) return { by, seed, share };
    throw badOption('share', 'a number between 0 and 1', share);
  }
  if (options.share !== undefined) throw new LowrankError('BAD_OPTION', 'A split takes a share or a count, not both.');
  if (by !== 'user' && by !== 'latest')
    throw new LowrankError('BAD_OPTION', `A count is for a split by "user" or "latest". By "${by}", give a share.`);
  return { by, seed, count: checkInteger('count', count, 1, 1_000_000) };
}

const EMPTY_SIDE_CAUSES: Record<SplitKind, string> = {
  random: 'there are too few distinct rows',
  user: 'too few users have more than one item',
  latest: 'too few users have more than one item',
  time: 'the rows have too few distinct times',
  'cold-user': 'there are too few users',
};

export function cutDataset(data: Dataset, cut: Cut): Split {
  const { sorted } = data.contents;
  const kind = cutKindOf(cut.by);
  const cells = cellsOf(data, kind);
  const sides = cells.spread(chooseSides(cells, cut));
  const [train, test] = [TRAIN, TEST].map((side) => {
    const entries = filterEntries(sorted, side, side + 1, (space) => space.floats(sides));
    if (entries.values.length > 0) return subset(data, entries, side === TRAIN ? kind : undefined);
    throw new LowrankError(
      'NO_ROWS',
      `Splitting ${plural(data.rowCount, 'row')} by "${cut.by}" leaves none to ${side === TEST ? 'test' : 'train'} on, because ${EMPTY_SIDE_CAUSES[cut.by]}.`,
    );
  });
  return linkSides(train, test);
}

/**
 * Divides rows for training and testing. Repeats of one user and item stay together, except that by `time` and
 * `latest` each event of implicit feedback goes by its own time.
 */
export function split(data: TrainingInput, options: SplitOptions = {}): Split {
  const cut = readCut(options);
  return cutDataset(asDataset(data), cut);
}
