// The local models that were trained at the anchors.
import type { Floats } from '../../../bindings/arrays.js';
import { pickRows } from '../../linalg/algebra.js';
import { meanRow } from '../../linalg/columns.js';
import type { ScoringContext } from '../../serving/scorer.js';
import { foldIn, type EntityRows } from './fold-in.js';
import type { LocalBatch, LocalModels } from './local-models.js';
import type { Options } from './options.js';
import type { AnchoredParameters, Parameters } from './parameters.js';

export function anchoredModels(context: ScoringContext<Options, Parameters & AnchoredParameters>): LocalModels {
  const { space, parameters, data } = context;
  const users: EntityRows = { weights: parameters.userWeights, weighted: parameters.weightedUserFactors };
  const items: EntityRows = { weights: parameters.itemWeights, weighted: parameters.weightedItemFactors };
  const meanUser: EntityRows = { weights: meanRow(space, users.weights), weighted: meanRow(space, users.weighted) };

  const batch = (members: EntityRows): LocalBatch => ({
    all() {
      const products = (part: keyof EntityRows): Floats => {
        const target = space.uninitializedMatrix(members[part].rows, data.items);
        space.kernels.multiplyByTranspose(0, target.rows, members[part], items[part], target);
        return target.cells;
      };
      return [products('weighted'), products('weights')];
    },
    each(picks) {
      const dots = (part: keyof EntityRows): Floats => {
        const target = space.floats(members[part].rows);
        space.kernels.addRowDots(members[part], pickRows(space, items[part], picks), target);
        return target;
      };
      return [dots('weighted'), dots('weights')];
    },
  });

  return {
    users: (picks) =>
      batch({ weights: pickRows(space, users.weights, picks), weighted: pickRows(space, users.weighted, picks) }),
    visitor: (visitor, base) => batch(foldIn(context, meanUser, visitor, base)),
  };
}
