// The answers for some users or a visitor.
import type { Floats, Ints, Matrix } from '../../../bindings/arrays.js';
import type { Workspace } from '../../../bindings/workspace.js';
import { pickRows } from '../../linalg/algebra.js';
import { rowsOf } from '../../linalg/columns.js';
import type { Levels, UserBatch } from '../../serving/scorer.js';
import { gaussianClassScores, type ClassTables } from './class-tables.js';
import type { Form } from './form.js';
import type { Parameters } from './parameters.js';

/** What all batches of a model share. */
export interface BatchContext {
  readonly space: Workspace;
  readonly form: Form;
  readonly parameters: Parameters;
  /** The item side of a list's scores, without the row for an unknown item. */
  readonly itemVectors: Matrix;
  /** The memberships of a user of whom nothing is known. */
  readonly shares: () => ArrayLike<number>;
}

export interface Members {
  readonly mixing: Matrix;
  readonly tables: ClassTables;
  /** Each one's row of `mixing`, or when categorized their column of `tables`. */
  readonly places: Int32Array;
  /** Each one's mean and deviation, in standardised units. */
  readonly means: Float32Array;
  readonly deviations: Float32Array;
}

/** The weights as shares, or undefined if they are all zero. */
function normalized(weights: Float32Array): number[] | undefined {
  const total = weights.reduce((sum, weight) => sum + weight, 0);
  return total > 0 ? Array.from(weights, (weight) => weight / total) : undefined;
}

/** As `normalized`, with equal shares in place of none. */
export const sharesOf = (weights: Float32Array): number[] =>
  normalized(weights) ?? Array(weights.length).fill(1 / weights.length);

export function mixtureBatch(
  { space, form, parameters, itemVectors, shares }: BatchContext,
  members: Members,
): UserBatch {
  const { kernels } = space;
  const { mixing, tables, places } = members;
  const rated = form.emission !== 'counts';
  const [mean, deviation] = rated ? parameters.units.view() : [0, 1];
  const offsets = space.floats(members.means.map((own) => mean + deviation * own));
  const scales = space.floats(members.deviations.map((own) => deviation * own));

  const itemPlaces = (items: Int32Array): Ints => space.ints(items.map((item) => (item < 0 ? itemVectors.rows : item)));

  /** The weight of each class in member r's rating of items[r]. */
  function weigh(items: Int32Array): { weights: Matrix; columns: Ints } {
    const sides = [space.ints(places), itemPlaces(items)];
    const [rows, columns] = form.categorized ? sides.reverse() : sides;
    const weights = space.matrix(places.length, form.rank);
    kernels.weighClasses(mixing, rows, tables.support, form.free ? tables.totals : null, columns, weights);
    return { weights, columns };
  }

  function predict(items: Ints, means: Floats, deviations: Floats): void {
    const { weights, columns } = weigh(items.read());
    kernels.mixMoments(weights, columns, tables.means!, tables.variances!, offsets, scales, means, deviations);
  }

  function distribution(item: number): Levels {
    const { weights, columns } = weigh(Int32Array.of(item));
    const values = parameters.levels!.read();
    const chances = rowsOf(space, tables.chances!, columns.view()[0] * values.length, values.length);
    const mixed = space.matrix(1, values.length);
    kernels.multiplyByTranspose(0, 1, weights, chances, mixed);
    return { values, probabilities: sharesOf(mixed.row(0)) };
  }

  const userVectors = (classScores = tables.classScores): Matrix =>
    pickRows(space, form.categorized ? classScores : mixing, space.ints(places));

  /** The mean rating lies elsewhere on each normalised user's scale, so each has gains of their own. */
  function scoreOwnGains(scores: Matrix): void {
    const own = { ...tables, classScores: space.matrix(tables.classScores.rows, form.rank) };
    const threshold = (member: number): number => -members.means[member] / members.deviations[member];
    if (form.categorized) {
      places.forEach((place, member) => gaussianClassScores(space, own, place, place + 1, threshold(member)));
      return kernels.multiplyByTranspose(0, places.length, userVectors(own.classScores), itemVectors, scores);
    }
    const [users, items] = [userVectors(), space.matrixOver(own.classScores.cells, itemVectors.rows, form.rank)];
    places.forEach((_, member) => {
      gaussianClassScores(space, own, 0, items.rows, threshold(member));
      kernels.multiplyByTranspose(member, member + 1, users, items, scores);
    });
  }

  return {
    scoreAll(scores) {
      if (form.free && parameters.userMeans) scoreOwnGains(scores);
      else kernels.multiplyByTranspose(0, places.length, userVectors(), itemVectors, scores);
      kernels.scaleRows(scores, scales);
      if (!form.free) kernels.addBiases(scores, offsets, space.floats(itemVectors.rows), 0, 1);
    },
    scoreEach(items, scores) {
      if (rated) return predict(items, scores, space.floats(places.length));
      kernels.addRowDots(userVectors(), pickRows(space, itemVectors, items), scores.fill(0));
    },
    memberships: () => normalized((form.categorized ? tables.support : mixing).row(places[0])) ?? shares(),
    ...(rated && {
      posterior: { ratingDeviations: (items, deviations) => predict(items, space.floats(places.length), deviations) },
    }),
    ...(tables.chances && { distribution }),
  };
}
