import { balancedRanges } from '../../../bindings/ranges.js';
import { uploadPositives } from '../../serving/histories.js';
import type { UpdateContext } from '../../training/method.js';
import { grownMatrix, reviseMembers } from '../common/updating.js';
import { FOLD_IN_PASSES, type BprParameters } from './scorer.js';

/** Entries that an update may revisit for each new one. */
const EFFORT = 2;

type Options = Record<'learningRate' | 'regularization' | 'positiveRegularization' | 'negativeRegularization', number>;

/** Takes LearnBPR steps for the changed users, then for the changed items, each with the rest held still. */
export async function updateBpr({
  space,
  data,
  options,
  key,
  previous,
  changes,
}: UpdateContext<Options, BprParameters>): Promise<BprParameters> {
  const { learningRate: step, regularization, positiveRegularization, negativeRegularization } = options;
  const { meanUser } = previous;
  const userFactors = grownMatrix(space, previous.userFactors, data.users);
  const itemFactors = grownMatrix(space, previous.itemFactors, data.items);
  const scratch = space.scratch(meanUser.stride);
  for (let user = changes.before.rows; user < data.users; user++) userFactors.row(user).set(meanUser.row(0));

  const users = changes.changedRows('user', EFFORT);
  await reviseMembers(space, users.members, userFactors, undefined, (factors) => {
    const positives = uploadPositives(space, users.rows, data);
    return space.run(
      'bprFitUsers',
      balancedRanges(positives),
      positives,
      key('changed users'),
      FOLD_IN_PASSES,
      step,
      regularization,
      itemFactors,
      factors,
      scratch,
    );
  });

  const items = changes.changedRows('item', EFFORT, data.entries / data.items);
  await reviseMembers(space, items.members, itemFactors, undefined, (factors) => {
    const itemUsers = uploadPositives(space, items.rows, data);
    const positives = uploadPositives(space, data.matrix, data);
    const entryUsers = space.ints(positives.entries);
    space.kernels.expandRows(positives, entryUsers);
    const ranges = balancedRanges(itemUsers, positives.entries / data.items);
    return space.run(
      'bprFitItems',
      ranges,
      itemUsers,
      space.ints(items.members),
      positives,
      entryUsers,
      key('changed items'),
      FOLD_IN_PASSES,
      step,
      positiveRegularization,
      negativeRegularization,
      userFactors,
      itemFactors,
      factors,
      scratch,
    );
  });
  return { userFactors, itemFactors, meanUser };
}
