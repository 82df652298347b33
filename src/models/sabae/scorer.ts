// Predictions from the blocks. A stranger, or an unknown item, has the average memberships and factors, and no features.
import type { Floats, Matrix, SparseRows } from '../../../bindings/arrays.js';
import type { Workspace } from '../../../bindings/workspace.js';
import { pickSparseRows } from '../../data/interactions.js';
import { longestRow, pickRows } from '../../linalg/algebra.js';
import { meanRow, rowsOf } from '../../linalg/columns.js';
import { synchronous, type Steps } from '../../linalg/steps.js';
import type { Scorer, ScoringContext, UserBatch, Visitor } from '../../serving/scorer.js';
import { Blocks } from './blocks.js';
import { communitiesOf } from './communities.js';
import { covarianceStarts, designOf } from './design.js';
import { distributionOf, listedValues } from './distribution.js';
import { assign, traversalOf } from './inference.js';
import { shapeOf } from './lanes.js';
import { traitsOf, type SabaeOptions } from './options.js';
import { forBoth, sideOf, type MixtureParameters, type SideParameters } from './parameters.js';
import { partsOf } from './parts/choice.js';
import { fixedWeights } from './parts/weights.js';
import { uploadResponses } from './responses.js';
import { Side, type SideContents } from './side.js';
import { positions, sliceAt } from './timeline.js';

/** For a visitor whose factors, switches or features must settle along with their memberships. */
const FOLD_IN_ROUNDS = 15;

const perform = synchronous((_, steps: Steps) => steps);

/** The memberships, features and factors of some users or items, each in the given time slice. */
type ContentsAt = (slices: Int32Array) => SideContents;

function withAverage(space: Workspace, matrix: Matrix): Matrix {
  const extended = rowsOf(space, matrix, 0, matrix.rows + 1);
  space.scope(() => {
    const mean = meanRow(space, matrix);
    extended.row(matrix.rows).set(mean.row(0));
  });
  return extended;
}

function withBareRow({ rows, columns, offsets, indices, values }: SparseRows): SparseRows {
  const extended = {
    rows: rows + 1,
    columns,
    offsets: new Int32Array(rows + 2).fill(indices.length + 1),
    indices: new Int32Array(indices.length + 1),
    values: new Float32Array(indices.length + 1).fill(1),
  };
  extended.offsets.set(offsets);
  extended.indices.set(indices);
  extended.values.set(values);
  return extended;
}

/** −1 is an unknown entity. */
function contentsLookup(space: Workspace, saved: SideParameters): (entities: Int32Array) => ContentsAt {
  const count = saved.features.rows;
  const features = withBareRow(saved.features.read());
  const [memberships, factors, moments] = [saved.memberships, saved.factors, saved.moments].map(
    (matrix) => matrix && withAverage(space, matrix),
  );
  return (entities) => (slices) => {
    const rows = entities.map((entity) => (entity < 0 ? count : entity));
    const nodes = entities.map((entity, at) => (entity < 0 ? saved.memberships.rows : slices[at] * count + entity));
    return {
      slices,
      features: pickSparseRows(features, rows),
      memberships: pickRows(space, memberships!, space.ints(nodes)),
      factors: factors && pickRows(space, factors, space.ints(rows)),
      moments: moments && pickRows(space, moments, space.ints(rows)),
    };
  };
}

export function mixtureScorer({
  histories,
  space,
  data,
  parameters,
  ...context
}: ScoringContext<SabaeOptions, MixtureParameters>): Scorer {
  const { kernels } = space;
  // Integrating unrated cells out is exact whichever way the model was trained.
  const options = { ...context.options, missing: 'marginalize' } as const;
  const { hides, selects, imputesFeatures, featureless } = traitsOf(options);
  const saved = forBoth((role) => sideOf(parameters, role));
  const blocks = new Blocks(
    space,
    options,
    shapeOf(
      options,
      forBoth((role) => saved[role].kinds.length),
    ),
    parameters,
  );
  const model = blocks.handle(space.floats(0), 0);
  const [offset, unit] = parameters.units.read();
  const sliceTimes = parameters.sliceTimes.read();
  const latest = sliceTimes.length;
  const unrated = Boolean(hides) && options.estimate === 'unrated';
  const listed = listedValues(blocks, data.values.max, parameters.levels?.read());

  function tabulated(side: Side): Side {
    perform(space, side.tabulate(model));
    return side;
  }

  // Each slice has the unknown item, and then the rest.
  const perSlice = data.items + 1;
  const itemNodes = positions((latest + 1) * perSlice);
  const itemsAt = contentsLookup(space, saved.item)(itemNodes.map((node) => (node % perSlice) - 1));
  const sliceStarts = positions(latest + 2).map((slice) => slice * perSlice + 1);
  const items = tabulated(
    new Side(blocks, 'item', { ...itemsAt(itemNodes.map((node) => node / perSlice)), sliceStarts }),
  );
  const lookUpUsers = contentsLookup(space, saved.user);

  function batch(size: number, contentsAt: ContentsAt): UserBatch {
    const slicesAt = (times?: ArrayLike<number>): Int32Array =>
      positions(size).map((at) => sliceAt(sliceTimes, times?.[at]));
    const members = (slices: Int32Array): Side => tabulated(new Side(blocks, 'user', contentsAt(slices)));
    const blank = (): Matrix => space.matrix(3, blocks.shape.lanes);

    function forecast(
      picks: Int32Array,
      times: ArrayLike<number> | undefined,
      means: Floats,
      deviations: Floats,
    ): Matrix {
      const [slices, mixture] = [slicesAt(times), blank()];
      const nodes = space.ints(picks.map((item, at) => sliceStarts[slices[at]] + item));
      kernels.forecastPairs(model, members(slices).handle, items.handle, nodes, unrated, means, deviations, mixture);
      return mixture;
    }

    function toValues(responses: Floats, count: number): void {
      kernels.shiftAndScale(responses, count, 0, unit);
      kernels.shiftAndScale(responses, count, offset, 1);
    }

    return {
      scoreAll(scores) {
        kernels.forecastRows(model, members(slicesAt()).handle, items.handle, unrated, scores, blank());
        for (let row = 0; row < size; row++)
          toValues(scores.cells.part(row * scores.stride, scores.columns), scores.columns);
      },
      scoreEach(picks, scores, times) {
        forecast(picks.read(), times, scores, space.floats(size));
        toValues(scores, size);
      },
      posterior: {
        ratingDeviations(picks, deviations, times) {
          forecast(picks.read(), times, space.floats(size), deviations);
          kernels.shiftAndScale(deviations, size, 0, unit);
        },
      },
      memberships: () => contentsAt(slicesAt()).memberships.read().values,
      distribution:
        listed &&
        ((item, time = NaN) =>
          distributionOf(
            blocks,
            listed,
            forecast(Int32Array.of(item), [time], space.floats(1), space.floats(1)).read(),
          )),
    };
  }

  /** The E-step for one more user, in the last slice. */
  function foldIn({ history, features }: Visitor): ContentsAt {
    const slices = Int32Array.of(latest);
    const columns = { kinds: saved.user.kinds.read(), sources: saved.user.sources.read() };
    const described = { ...columns, ...designOf(columns, 1, featureless ? undefined : features, imputesFeatures) };
    const count = history.indices.length;
    const byNode = {
      ...history,
      columns: items.nodes,
      indices: history.indices.map((item) => sliceStarts[latest] + item),
    };
    const start = { ...lookUpUsers(Int32Array.of(-1))(slices), features: described.matrix };
    const firstSwitch = selects ? longestRow(items.contents.features) : 0;
    const switchesPerCell = selects ? firstSwitch + longestRow(described.matrix) : 0;
    const uncertain = { ...start, covarianceStarts: imputesFeatures && covarianceStarts(described) };
    const ratings = uploadResponses(space, byNode, parameters.units, options);
    const own = tabulated(
      new Side(blocks, 'user', { ...uncertain, ratings, origins: space.ints(positions(count)), firstSwitch }),
    );
    const traversal = traversalOf(
      blocks.handle(space.floats(count * switchesPerCell).fill(1), switchesPerCell),
      own,
      items,
    );
    const weights = fixedWeights(own, Float64Array.from(saved.user.logWeights.view()));
    const parts = [weights, ...partsOf(own, described, { ...saved.user, ...start, features: own.features })];

    const hidden = parts.filter(({ infer }) => infer);
    // The first memberships leave out whatever rests on hidden variables, since those are not yet inferred.
    const settled = imputesFeatures ? [weights] : parts.filter(({ infer }) => !infer);
    if (hidden.length > 0) perform(space, assign({ ...traversal, parts: settled }, 1, count > 0));
    for (let round = 0; round < (hidden.length > 0 ? FOLD_IN_ROUNDS : 1); round++) {
      for (const part of hidden) perform(space, part.infer!(traversal));
      perform(space, assign({ ...traversal, parts }, 1, count > 0));
    }
    return (asked) => ({ ...start, features: own.features.read(), slices: asked });
  }

  return {
    servesColdUsers: saved.user.kinds.length > 1 || traitsOf(options).graphs,
    users: (users) => batch(users.length, lookUpUsers(users)),
    visitor: (visitor) => batch(1, foldIn(visitor)),
    communities: () =>
      communitiesOf(space, rowsOf(space, saved.user.memberships, latest * data.users, data.users), histories.matrix()),
  };
}
