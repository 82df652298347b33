import type { Floats, Ints, Matrix } from '../../../bindings/arrays.js';
import { pickRows, pickValues } from '../../linalg/algebra.js';
import { productSync, rowsOf, splitJoint } from '../../linalg/columns.js';
import { addScaled } from '../../linalg/elementwise.js';
import { factorBatch, factorForm } from '../../serving/factor-scorer.js';
import type { Scorer, ScoringContext, UserBatch, Visitor } from '../../serving/scorer.js';
import { uploadStandardized } from '../common/standardized.js';
import { heldFixed, priorShifts, varianceAfter } from './fold-in.js';
import { sideOf, type BpmfParameters } from './parameters.js';
import { bucketsOf, locateGroups, ownersOf, TIME_TERMS, type TimedCells } from './time-buckets.js';

type Context = ScoringContext<unknown, BpmfParameters>;

/** Users being scored. A visitor or a stranger has the position −1. */
interface Members {
  readonly positions: Int32Array;
  readonly factors: Matrix;
  readonly biases: Floats;
  readonly variances: Floats;
}

/** What a time adds to each cell's score in place of the usual effects, and the variance of the terms that it lacks. */
function timeEffects(
  { space, parameters }: Context,
  cells: TimedCells,
): { shifts: Float32Array; variances: Float32Array } {
  const { timeOrigin, timeVariances, userUsualEffects, itemUsualEffects } = parameters;
  const [shifts, variances] = [new Float32Array(cells.times.length), new Float32Array(cells.times.length)];
  if (!timeOrigin) return { shifts, variances };
  const [usualOfUsers, usualOfItems] = [userUsualEffects!.view(), itemUsualEffects!.view()];
  cells.times.forEach((time, at) => {
    if (!Number.isNaN(time)) shifts[at] = -(usualOfUsers[cells.users[at]] ?? 0) - (usualOfItems[cells.items[at]] ?? 0);
  });
  TIME_TERMS.forEach((term, index) => {
    const table = parameters[term.name];
    if (!table) return;
    // Users and items added by `update` are past the end of the table.
    const owners = ownersOf(term, cells).map((owner) => (owner < table.rows ? owner : -1));
    const groups = locateGroups(space, table, owners, bucketsOf(term, cells.times, timeOrigin.view()[0])).view();
    const [effects, variance] = [table.values.view(), timeVariances!.view()[index]];
    groups.forEach((group, at) => (group < 0 ? (variances[at] += variance) : (shifts[at] += effects[group])));
  });
  return { shifts, variances };
}

export function bpmfScorer(context: Context): Scorer {
  const { space, parameters } = context;
  const { kernels } = space;
  const form = factorForm(context);
  const rank = form.itemFactors.columns;
  const [users, items] = [sideOf(parameters, 'user'), sideOf(parameters, 'item')];
  const [noiseVariance] = parameters.noiseVariance.view();
  const fixedItems = heldFixed(space, items, noiseVariance);

  function batch({ positions, factors, biases, variances }: Members): UserBatch {
    const plain = factorBatch(space, form, factors, biases);
    const cellsOf = (picks: Ints, times?: Float64Array): TimedCells => ({
      users: positions,
      items: picks.read(),
      times: times ?? new Float64Array(picks.length).fill(NaN),
    });
    return {
      ...plain,
      scoreEach(picks, scores, times) {
        plain.scoreEach(picks, scores);
        const cells = cellsOf(picks, times);
        const { shifts } = timeEffects(context, cells);
        const unknownItemBias = items.anchors.row(0)[rank];
        scores.write(
          scores
            .view()
            .map((score, at) => score + form.scale * (shifts[at] + (cells.items[at] < 0 ? unknownItemBias : 0))),
        );
      },
      posterior: {
        scoreDeviations: (deviations) =>
          kernels.deviationsFromVariances(variances, items.variances, form.scale, deviations),
        ratingDeviations(picks, deviations, times) {
          const cells = cellsOf(picks, times);
          const ofTime = timeEffects(context, cells).variances;
          const [ofUsers, ofItems, userNoises, itemNoises] = [
            variances,
            items.variances,
            users.noises,
            items.noises,
          ].map((each) => each.view());
          const [[, usualUserNoise], [unknownItemVariance, usualItemNoise]] = [
            users.stranger.view(),
            items.stranger.view(),
          ];
          deviations.write(
            Float32Array.from(cells.items, (item, at) => {
              const noise =
                noiseVariance * (userNoises[positions[at]] ?? usualUserNoise) * (itemNoises[item] ?? usualItemNoise);
              return form.scale * Math.sqrt(noise + ofUsers[at] + (ofItems[item] ?? unknownItemVariance) + ofTime[at]);
            }),
          );
        },
      },
    };
  }

  /** A stranger's row, moved by the visitor's features and then by their ratings. */
  function foldIn({ history, features }: Visitor): Members {
    const joint = rowsOf(space, users.anchors, 0, 1);
    if (features && parameters.featureMap) {
      addScaled(space, joint, productSync(space, space.csr(features), parameters.featureMap));
      addScaled(space, joint, rowsOf(space, parameters.featureMap, features.columns, 1));
    }
    const [factors, biases] = [space.matrix(1, rank), space.floats(1)];
    splitJoint(space, joint, factors, biases);

    const targets = uploadStandardized(space, history, parameters.units);
    const residuals = space.floats(history.values.length);
    const own = space.struct('WeightedSide', { factors, biases, weights: biases });
    kernels.weightedResiduals(
      0,
      1,
      targets,
      own,
      space.struct('WeightedSide', { ...items, weights: items.noises }),
      residuals,
      space.floats(1),
    );
    targets.values.write(residuals.view());
    const rhs = productSync(space, priorShifts(space, users, history), users.precision);
    const [step, weight] = [space.matrix(1, rank + 1), space.floats([1 / users.stranger.view()[1]])];
    kernels.conditionalMeans(
      0,
      1,
      targets,
      fixedItems,
      weight,
      users.precision,
      rhs,
      step,
      space.scratch(kernels.normalEquationsScratch(rank + 1)),
    );
    splitJoint(space, addScaled(space, joint, step), factors, biases);
    return {
      positions: Int32Array.of(-1),
      factors,
      biases,
      variances: space.floats([varianceAfter(users, history.values.length)]),
    };
  }

  return {
    factors: form,
    servesColdUsers: parameters.hasUserSideData.view()[0] === 1,
    visitor: (visitor) => batch(foldIn(visitor)),
    users(positions) {
      const picks = space.ints(positions);
      const factors = pickRows(space, users.factors, picks);
      const [biases, variances] = [pickValues(space, users.biases, picks), pickValues(space, users.variances, picks)];
      positions.forEach((position, member) => {
        if (position >= 0) return;
        const stranger = users.anchors.row(0);
        factors.row(member).set(stranger.subarray(0, rank));
        biases.write([stranger[rank]], member);
        variances.write([varianceAfter(users, 0)], member);
      });
      return batch({ positions, factors, biases, variances });
    },
  };
}
