// Section 5 of the paper: each level alternates between fitting its forks and moving items among their branches.
import type { Csr, Floats, Ints, Matrix, Struct } from '../../../bindings/arrays.js';
import { splitByCost, type Ranges } from '../../../bindings/ranges.js';
import type { Workspace } from '../../../bindings/workspace.js';
import { offsetsOf } from '../../data/interactions.js';
import { pickRows, rowCounts, transposed } from '../../linalg/algebra.js';
import { sparseProduct } from '../../linalg/columns.js';
import type { TrainingContext } from '../../training/method.js';
import { kMeans } from '../common/k-means.js';
import type { Level, LevelLearner } from './growth.js';
import type { Options } from './options.js';
import { forksOver } from './tree.js';

/** A fork has few parameters, so one round need not fit it to more choices than this. */
const MOST_DRAWS = 2 ** 15;
const CHOICES_PER_RANGE = 2 ** 13;
const MOST_RANGES = 256;
/** Shrinks the mean user of a rare item towards zero, or k-means would spend a branch on it. */
const SHRINKING_CHOICES = 5;

/** The objective does not keep a tree balanced, so from this depth on items stay evenly split. */
const deepestLearned = (items: number): number => 3 * (32 - Math.clz32(items - 1));

/** A level in the workspace, with vectors of zero and the biases of popularity. */
export class LiveLevel {
  readonly handle: Struct<'TreeLevel'>;
  readonly ranges: Ranges;
  readonly factors: Matrix;
  readonly biases: Floats;
  readonly sides: Ints;
  readonly settled: Ints;

  constructor(space: Workspace, level: Level, choicesByItem: Csr, rank: number) {
    const { groups, choices } = level;
    const memberOffsets = offsetsOf(Int32Array.from(groups, (group) => group.length));
    const members = space.ints(memberOffsets[groups.length]);
    groups.forEach((group, fork) => members.write(group, memberOffsets[fork]));
    const pairOffsets = offsetsOf(choices);
    const pairs = pairOffsets[groups.length];
    this.ranges = splitByCost(
      pairOffsets,
      Math.min(MOST_RANGES, groups.length, Math.ceil((pairs + 1) / CHOICES_PER_RANGE)),
    );
    this.factors = space.matrix(level.rows, rank);
    this.biases = space.floats(level.popularBiases(space));
    this.sides = space.ints(level.sides);
    this.settled = space.ints(groups.length);
    this.handle = space.struct('TreeLevel', {
      forks: forksOver(space, space.ints(offsetsOf(level.branches)), this.factors, this.biases),
      decays: space.floats(level.decays),
      memberOffsets: space.ints(memberOffsets),
      members,
      sides: this.sides,
      choicesByItem,
      pairOffsets: space.ints(pairOffsets),
      pairs: space.ints(2 * pairs),
      settled: this.settled,
    });
  }
}

/** Shares out each fork's items by k-means, unless that would leave a branch empty. */
async function cluster({ space, key }: TrainingContext<Options>, level: Level, points: Matrix): Promise<void> {
  for (const [fork, group] of level.groups.entries()) {
    const branches = level.branches[fork];
    if (group.length === branches) continue;
    const sides = await space.scopeAsync(async () => {
      const own = pickRows(space, points, space.ints(group));
      return (await kMeans(space, own, branches, key(`clusters ${level.depth}`, fork))).clusters.read();
    });
    if (new Set(sides).size === branches) group.forEach((item, at) => (level.sides[item] = sides[at]));
  }
}

/** Learns levels from these users, who are held still. */
export async function levelLearner(
  context: TrainingContext<Options>,
  choices: Csr,
  users: Matrix,
): Promise<LevelLearner> {
  const { space, options, key } = context;
  const { kernels } = space;
  const choicesByItem = transposed(space, choices);
  const surrogates = await sparseProduct(space, choicesByItem, users);
  const meanUsers = space.matrix(surrogates.rows, surrogates.columns);
  meanUsers.cells.write(surrogates.cells.view());
  const weights = Float32Array.from(
    rowCounts(choicesByItem.offsets.view()),
    (count) => 1 / (count + SHRINKING_CHOICES),
  );
  kernels.scaleRows(meanUsers, space.floats(weights));
  const scratch = space.scratch(2 * options.arity + 8);

  return (level) =>
    space.scopeAsync(async () => {
      const learnsSides = level.depth < deepestLearned(choices.columns);
      if (learnsSides && options.start === 'clusters') await cluster(context, level, meanUsers);
      const { handle, ranges, factors, biases, sides, settled } = new LiveLevel(
        space,
        level,
        choicesByItem,
        options.rank,
      );
      const gains = space.doubles(level.groups.length);
      const fit = (round: number): Promise<void> =>
        space.run(
          'fitForks',
          ranges,
          handle,
          users,
          key(`level ${level.depth}`, round),
          options.learningRate,
          MOST_DRAWS,
          scratch,
        );

      await space.run('listLevelPairs', ranges, handle);
      for (let round = 1; learnsSides && round <= options.alternations && settled.view().includes(0); round++) {
        await fit(round);
        await space.run('reassignItems', ranges, handle, surrogates, gains, scratch);
      }
      settled.fill(0);
      await fit(0);
      level.sides.set(sides.view());
      return { factors: factors.read().values, biases: biases.read() };
    });
}
