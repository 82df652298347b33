// New rows in a blend. The item × item members score from the history, so their weights can stand while the data is
// much as it was. Training them again only once it has grown by a share keeps the cost of many updates in proportion.
import type { Doubles } from '../../../../bindings/arrays.js';
import type { LiveParameters } from '../../../serving/parameters.js';
import type { Method, UpdateContext } from '../../../training/method.js';
import type { HistoryParameters } from '../../common/item-item/scorer.js';
import { grownSparse, grownValues } from '../../common/updating.js';
import { prefixed, unprefixed } from '../prefixes.js';
import type { ColdItemParameters, ColdUserParameters } from './cold-scores.js';
import type { Member } from './members.js';
import { trainableMembersOf } from './trainers.js';

const GROWTH_TO_RETRAIN = 1.1;

async function updateMember(
  context: UpdateContext,
  { method, options }: Member<Method>,
  retrains: boolean,
): Promise<LiveParameters> {
  const { space, data } = context;
  const previous = unprefixed(method, context.previous);
  const own = { ...context, options, previous } as UpdateContext<never>;
  if (method.update) return method.update(own);
  if (previous.weights && !retrains) {
    const { weights, itemBiases } = previous as HistoryParameters;
    return {
      ...previous,
      weights: grownSparse(space, weights, data.items, data.items),
      itemBiases: grownValues(space, itemBiases, data.items),
    };
  }
  if (previous.weights) context.note(`The rows have grown by over a tenth, so ${method.id} was trained again.`);
  const trainer = await method.train(own);
  await space.scopeAsync(() => trainer.sweep(0));
  return trainer.parameters();
}

function grownCold({ space, data, previous, changes }: UpdateContext, retrains: boolean): LiveParameters {
  const grown: Record<string, LiveParameters[string]> = {};
  if (previous.groupTastes) {
    const { likeRates, groupTastes, userMemberships } = previous as ColdUserParameters;
    grown.likeRates = grownValues(space, likeRates, data.items);
    grown.groupTastes = groupTastes;
    grown.userMemberships = grownSparse(space, userMemberships, data.users);
  }
  if (previous.itemGroups) {
    const { itemGroups, itemMemberships } = previous as ColdItemParameters;
    const memberships = grownSparse(space, itemMemberships, data.items);
    // An item that the members have now learned no longer borrows a score.
    if (retrains)
      space.kernels.scaleSparseRows(memberships, space.floats(changes.counts.item.map((count) => Number(count === 0))));
    grown.itemGroups = grownSparse(space, itemGroups, itemGroups.rows, data.items);
    grown.itemMemberships = memberships;
  }
  return grown;
}

export async function updateBlend(context: UpdateContext): Promise<LiveParameters> {
  const { space, data, options, previous } = context;
  const [trainedRows] = (previous.trainedRows as Doubles).read();
  const retrains = data.entries > GROWTH_TO_RETRAIN * trainedRows;
  const all = { ...grownCold(context, retrains), trainedRows: space.doubles([retrains ? data.entries : trainedRows]) };
  for (const member of trainableMembersOf(options))
    Object.assign(all, prefixed(member.method, await updateMember(context, member, retrains)));
  return all;
}
