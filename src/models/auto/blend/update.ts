// New rows in a blend. Most members score from the history, so what they learned can stand while the data is much as
// it was, and only new and grown items are learned at once. Training those members again only once the data has grown
// by a share keeps the cost of many updates in proportion.
import type { Doubles, Floats, Matrix } from '../../../../bindings/arrays.js';
import type { LiveParameters } from '../../../serving/parameters.js';
import type { Method, UpdateContext } from '../../../training/method.js';
import { changedItems, learnedCountsOf, type ChangedItems } from '../../common/item-item/changed.js';
import type { HistoryParameters } from '../../common/item-item/scorer.js';
import { grownMatrix, grownSparse, grownValues, replacedRows } from '../../common/updating.js';
import { ease } from '../../ease/index.js';
import { patchEase } from '../../ease/patch.js';
import { itemKnn } from '../../item-knn/index.js';
import { patchItemKnn } from '../../item-knn/patch.js';
import { itemRidge } from '../../item-ridge/index.js';
import { spectral, trainSpectral } from '../../spectral/index.js';
import { updateContent } from '../content/training.js';
import { prefixed, unprefixed } from '../prefixes.js';
import { featureMemberships, type ColdItemParameters, type ColdUserParameters } from './cold-scores.js';
import type { Member } from './members.js';
import { trainableMembersOf } from './trainers.js';

const GROWTH_TO_RETRAIN = 1.1;
const RETRAINED: readonly Method[] = [ease, itemKnn, itemRidge, spectral];

/** From the vectors that it had, spectral needs only these. */
const WARM_SWEEPS = 2;

async function trainAgain(context: UpdateContext<never>, method: Method): Promise<LiveParameters> {
  const { space, data, previous } = context;
  const start = method === spectral ? grownMatrix(space, previous.itemVectors as Matrix, data.items).read() : undefined;
  const trainer = await (start ? trainSpectral(context, start) : method.train(context));
  for (let sweep = 0; sweep < (start ? WARM_SWEEPS : 1); sweep++) await space.scopeAsync(() => trainer.sweep(sweep));
  return trainer.parameters();
}

async function updateMember(
  context: UpdateContext,
  { method, options }: Member<Method>,
  retrains: boolean,
  changed?: ChangedItems,
): Promise<LiveParameters> {
  const { space, data } = context;
  const previous = unprefixed(method, context.previous);
  const own = { ...context, options, previous } as UpdateContext<never, never>;
  if (retrains && RETRAINED.includes(method)) {
    context.note(`The rows have grown by over a tenth, so ${method.id} was trained again.`);
    return trainAgain(own, method);
  }
  if (method.update) return method.update(own);
  if (method !== ease && method !== itemKnn) return trainAgain(own, method);
  if (changed && changed.members.length > 0) return (method === ease ? patchEase : patchItemKnn)(own, changed);
  const { weights, itemBiases } = previous as HistoryParameters;
  return {
    ...previous,
    weights: grownSparse(space, weights, data.items, data.items),
    itemBiases: grownValues(space, itemBiases, data.items),
  };
}

function grownCold({ space, data, previous, changes }: UpdateContext, retrains: boolean): LiveParameters {
  const grown: Record<string, LiveParameters[string]> = {};
  if (previous.groupTastes) {
    const { likeRates, groupTastes, userMemberships, featureShares } = previous as ColdUserParameters;
    grown.likeRates = grownValues(space, likeRates, data.items);
    grown.groupTastes = groupTastes;
    grown.featureShares = featureShares;
    const table = data.side.userFeatures;
    const joined = table && featureMemberships(table.matrix, featureShares?.read());
    grown.userMemberships = table
      ? space.csr(replacedRows(userMemberships.read(), data.users, table.members, joined))
      : grownSparse(space, userMemberships, data.users);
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
  // A blend from before items were patched has no counts, and goes on updating as it did.
  const learned = previous.learnedCounts as Floats | undefined;
  const changed = learned && !retrains ? changedItems(context, learned) : undefined;
  const all = {
    ...grownCold(context, retrains),
    trainedRows: space.doubles([retrains ? data.entries : trainedRows]),
    learnedCounts: learned && space.floats(changed?.learnedCounts ?? learnedCountsOf(space, data.matrix)),
  };
  return updateContent(context, retrains, async (own) => {
    for (const member of trainableMembersOf(options)) {
      await space.pacer.pause();
      Object.assign(all, prefixed(member.method, await updateMember(own, member, retrains, changed)));
    }
    return all;
  });
}
