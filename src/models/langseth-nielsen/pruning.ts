// The priors are fixed, so a factor that the rows do not support keeps its variance, which counts as noise. With few
// rows for each factor, that noise can shrink the true factors to zero too. Fits with fewer factors show when it has.
import type { Workspace } from '../../../bindings/workspace.js';
import type { DataShape } from '../../data/observations.js';
import type { Beliefs } from '../common/moment-scorer.js';
import { packedAt } from '../common/moments.js';
import type { GlobalState } from './bound.js';
import type { Options } from './options.js';
import { blockCovarianceSize, blocksOf, rankOf, type Structure } from './structure.js';

/** With more rows than this for each factor of a user or item, the spare ones add too little to matter. */
const AMPLE_ROWS = 2;
/** Past this the trial fits would be a long wait, for a fault that ordinary ratings do not show. */
const MOST_ROWS = 1e6;
const RANK_RATIO = 0.8;
/** On ordinary ratings the bound favours fewer factors than predict best, but the noise then hardly falls. */
const LEAST_PRECISION_GAIN = 2;

export const prunes = ({ users, items, entries }: DataShape, { pruning, structure, rank }: Options): boolean =>
  pruning && structure === 'given' && rank > 1 && entries <= MOST_ROWS && entries < AMPLE_ROWS * rank * (users + items);

/** Each kind of trait keeps its share of the factors. */
function smaller(structure: Structure): Structure {
  const rank = Math.floor(RANK_RATIO * rankOf(structure));
  const userTraits = Math.round((structure.userTraits * rank) / rankOf(structure));
  return { ...structure, itemTraits: rank - userTraits, userTraits };
}

/** Drops factors while the bound rises, and keeps them all unless that has at least halved the noise. */
export async function prunedStructure(
  full: Structure,
  fit: (structure: Structure) => Promise<GlobalState>,
): Promise<Structure> {
  const first = await fit(full);
  let [best, state] = [full, first];
  while (rankOf(best) > 1) {
    const next = await fit(smaller(best));
    if (!(next.bound > state.bound)) break;
    [best, state] = [smaller(best), next];
  }
  return state.noisePrecision >= LEAST_PRECISION_GAIN * first.noisePrecision ? best : full;
}

/** Beliefs of the structure `from`, laid out as `to`. The factors that it adds are exactly zero. */
export function widened(
  space: Workspace,
  beliefs: Beliefs,
  from: Structure,
  to: Structure,
  generalized: boolean,
): Beliefs {
  if (from === to) return beliefs;
  const { rows } = beliefs.means;
  const means = space.matrix(rows, rankOf(to));
  const covariances = space.matrix(rows, generalized ? blockCovarianceSize(to) : rankOf(to));
  const targets = blocksOf(to, 'user');
  for (const { first, size, packedFirst } of blocksOf(from, 'user')) {
    const target = first < from.itemTraits ? targets[0] : targets.at(-1)!;
    space.kernels.copyColumns(beliefs.means, first, size, means, target.first);
    if (!generalized) space.kernels.copyColumns(beliefs.covariances, first, size, covariances, target.first);
    for (let k = 0; generalized && k < size; k++) {
      const [source, place] = [packedFirst + packedAt(size, k, k), target.packedFirst + packedAt(target.size, k, k)];
      space.kernels.copyColumns(beliefs.covariances, source, size - k, covariances, place);
    }
  }
  return { ...beliefs, means, covariances };
}
