import type { Matrix } from '../../../bindings/arrays.js';
import { meanRow, rowsOf, scaleColumns } from '../../linalg/columns.js';
import { transposeInto } from '../../linalg/elementwise.js';
import type { Scorer, ScoringContext, UserBatch } from '../../serving/scorer.js';
import { classTablesOf } from './class-tables.js';
import { encode, type UserScales } from './coding.js';
import { foldIn } from './fold-in.js';
import type { Form } from './form.js';
import { classTotals } from './mixture.js';
import type { Parameters } from './parameters.js';
import { mixtureBatch, sharesOf, type BatchContext, type Members } from './user-batch.js';

/** A class's lift on an item is shrunk by n / (n + this), where the class explains n of the item's ratings. */
const LIFT_SHRINKAGE = 10;

/** −1, and every user of a model that does not normalise, has the scale of all the ratings. */
function pickScales(
  { userMeans, userDeviations }: UserScales,
  users: Int32Array,
): Pick<Members, 'means' | 'deviations'> {
  const [means, deviations] = [userMeans?.view(), userDeviations?.view()];
  return {
    means: Float32Array.from(users, (user) => means?.[user] ?? 0),
    deviations: Float32Array.from(users, (user) => deviations?.[user] ?? 1),
  };
}

export function mixtureScorer(context: Omit<ScoringContext<unknown, Parameters>, 'options'>, form: Form): Scorer {
  const { space, parameters, data } = context;
  const { kernels } = space;
  const { mixing, support, itemShares } = parameters;
  const totals = classTotals(space, support);
  const tables = classTablesOf(space, parameters, form, parameters, totals);
  const known = (table: Matrix): Matrix => rowsOf(space, table, 0, table.rows - 1);
  const deviation = form.emission === 'counts' ? 1 : parameters.units.view()[1];

  const itemVectors = known(form.categorized ? mixing : tables.classScores);
  // The categorized free form gives P(user, rating | item), and a list needs the item's chance as well.
  if (form.free && itemShares) kernels.scaleRows(itemVectors, itemShares);

  /** A column's vector for similarity: each class's support for it when free, and otherwise each class's lift. */
  const profiles = form.free ? known(support) : space.matrix(support.rows - 1, form.rank);
  if (!form.free) kernels.classLifts(tables.means!, support, LIFT_SHRINKAGE, profiles);
  const [userFactors, itemFactors] = form.categorized ? [profiles, known(mixing)] : [known(mixing), profiles];

  /** The mean of the users' memberships. */
  function shares(): number[] {
    if (!form.categorized) return sharesOf(mixing.row(data.users));
    const [memberships, weights] = [known(support), space.floats(data.users)];
    kernels.fitMixing(0, data.users, memberships, 0, memberships, weights);
    kernels.scaleRows(memberships, weights.write(weights.view().map(Math.sign)));
    return sharesOf(meanRow(space, memberships).row(0));
  }

  /** For each item, its chance in each category, or its score or lift in each community. */
  function typicalItems(): Matrix {
    const table = rowsOf(space, form.categorized ? itemFactors : form.free ? itemVectors : profiles, 0, data.items);
    if (!itemShares) return scaleColumns(space, table, Array(table.stride).fill(deviation));
    kernels.scaleRows(table, itemShares);
    const factors = classTotals(space, table)
      .read()
      .map((total) => total && 1 / total);
    return scaleColumns(space, table, factors);
  }

  const shared: BatchContext = { space, form, parameters, itemVectors, shares };
  const users = (picks: Int32Array): UserBatch =>
    mixtureBatch(shared, {
      mixing,
      tables,
      places: picks.map((user) => (user < 0 ? data.users : user)),
      ...pickScales(parameters, picks),
    });

  return {
    users,
    visitor({ history }) {
      const { entries, scales } = encode(space, history, data.values, form, parameters);
      if (entries.entries === 0) return users(Int32Array.of(-1));
      const folded = foldIn(space, parameters, form, totals, entries);
      const sides = form.categorized
        ? { mixing, tables: classTablesOf(space, folded.emitters, form, parameters, totals) }
        : { mixing: folded.mixing, tables };
      const places = Int32Array.of(0);
      return mixtureBatch(shared, { ...sides, places, ...pickScales(scales, places) });
    },
    embeddings: { userFactors, itemFactors },
    communities: () => ({
      shares: shares(),
      scoreItems: (scores) => void transposeInto(space, typicalItems(), scores),
    }),
  };
}
