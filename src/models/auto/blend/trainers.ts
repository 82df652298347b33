// The members of a blend, with their trainers.
import type { OptionValues } from '../../../serving/scorer.js';
import type { Method } from '../../../training/method.js';
import { ease } from '../../ease/index.js';
import { ials } from '../../ials/index.js';
import { itemKnn } from '../../item-knn/index.js';
import { itemRidge } from '../../item-ridge/index.js';
import { popular } from '../../popular/index.js';
import { recentPopular } from '../../recent-popular/index.js';
import { spectral } from '../../spectral/index.js';
import { membersOf, type Member } from './members.js';

const METHODS: readonly Method[] = [ease, ials, itemKnn, popular, recentPopular, itemRidge, spectral];

export const trainableMembersOf = (options: OptionValues): Member<Method>[] =>
  membersOf(options).map((member) => ({ ...member, method: METHODS.find(({ id }) => id === member.method.id)! }));
