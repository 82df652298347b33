// An anchor for each cell: M̂_ab = T̂_ab(a, b). A query trains one local model around each cell that it scores.
import { padded, type Floats, type Matrix, type SparseRows } from '../../../bindings/arrays.js';
import type { Workspace } from '../../../bindings/workspace.js';
import { rowLength } from '../../data/interactions.js';
import { keysFor } from '../../data/keys.js';
import { pickRows } from '../../linalg/algebra.js';
import type { ScoringContext } from '../../serving/scorer.js';
import { uploadStandardized } from '../common/standardized.js';
import type { LocalBatch, LocalModels, LocalScores } from './local-models.js';
import { localSide, type LocalSide, type Sides } from './local-side.js';
import type { Options } from './options.js';
import type { Parameters } from './parameters.js';
import { descendSync } from './pass.js';
import { fillStart } from './start.js';
import { densePoints, fillWeightsSync } from './weights.js';

type Context = ScoringContext<Options, Parameters>;

/** One group of models trains at a time. */
const CELLS_AT_ONCE = 4;

/** The rows that local models train on, and the points whose angles are their distances. */
interface Population {
  readonly matrix: SparseRows;
  readonly points: Sides<Matrix>;
}

/** Every model has the same start, so that a cell's answer does not depend on the cells asked with it. */
function startAround({ space, options }: Context, name: 'user' | 'item', points: Matrix, anchors: number[]): LocalSide {
  const { rank, kernel } = options;
  const side = localSide(space, space.matrix(points.rows, anchors.length), rank);
  const bandwidth = name === 'user' ? options.bandwidth : options.itemBandwidth;
  fillWeightsSync(space, points, pickRows(space, points, space.ints(anchors)), kernel, bandwidth, side.weights);
  const start = space.matrix(points.rows, rank);
  fillStart(space, keysFor(0)(`pointwise ${name}s`), start.cells, rank);
  for (const model of anchors.keys()) space.kernels.writeLocalModel(start, side.handle, model);
  return side;
}

/** Trains a model around each of a few cells, and returns its prediction of that cell. NaN where it has none. */
function predictOwnCells(context: Context, { matrix, points }: Population, cells: Sides<number[]>): number[] {
  const { space, options, parameters } = context;
  const user = startAround(context, 'user', points.user, cells.user);
  const item = startAround(context, 'item', points.item, cells.item);
  const ratings = uploadStandardized(space, matrix, parameters.units);
  descendSync(space, { ...options, anchors: cells.user.length }, ratings, { user, item }, 1);

  const [users, items] = [points.user, points.item].map(({ rows }) => space.matrix(rows, options.rank));
  return cells.user.map((row, model) => {
    const column = cells.item[model];
    // A point of zeros is far from everything, itself included.
    if (user.weights.row(row)[model] * item.weights.row(column)[model] === 0) return NaN;
    space.kernels.readLocalModel(user.handle, model, users);
    space.kernels.readLocalModel(item.handle, model, items);
    const rowOf = ({ cells: all, stride }: Matrix, at: number): Floats => all.part(at * stride, stride);
    return space.kernels.dot(rowOf(users, row), rowOf(items, column), options.rank);
  });
}

function batchOf(context: Context, population: Population, members: Int32Array): LocalBatch {
  const { space, data, histories } = context;
  const itemCounts = histories.itemCounts();

  /** A cell has weight 1, or none if its user or its item has no ratings or its model diverged. */
  function scoresOf(count: number, cellAt: (place: number) => [user: number, item: number]): LocalScores {
    const [sums, weights] = [space.floats(count), space.floats(count)];
    const places = Int32Array.from({ length: count }, (_, place) => place).filter((place) => {
      const [user, item] = cellAt(place);
      return user >= 0 && rowLength(population.matrix, user) > 0 && itemCounts[item] > 0;
    });
    for (let first = 0; first < places.length; first += CELLS_AT_ONCE) {
      const group = [...places.subarray(first, first + CELLS_AT_ONCE)];
      const [user, item] = [0, 1].map((side) => group.map((place) => cellAt(place)[side]));
      space
        .scope(() => predictOwnCells(context, population, { user, item }))
        .forEach((prediction, at) => {
          if (!Number.isFinite(prediction)) return;
          sums.view()[group[at]] = prediction;
          weights.view()[group[at]] = 1;
        });
    }
    return [sums, weights];
  }

  const stride = padded(data.items);
  return {
    all: () => scoresOf(members.length * stride, (place) => [members[Math.floor(place / stride)], place % stride]),
    each(picks) {
      const items = picks.read();
      return scoresOf(members.length, (place) => [members[place], items[place]]);
    },
  };
}

function joinedBy(space: Workspace, { matrix, points }: Population, history: SparseRows, point: Matrix): Population {
  const [before, entries] = [matrix.indices.length, matrix.indices.length + history.indices.length];
  const joined = {
    rows: matrix.rows + 1,
    columns: matrix.columns,
    offsets: new Int32Array(matrix.rows + 2).fill(entries),
    indices: new Int32Array(entries),
    values: new Float32Array(entries),
  };
  joined.offsets.set(matrix.offsets);
  for (const part of ['indices', 'values'] as const) {
    joined[part].set(matrix[part]);
    joined[part].set(history[part], before);
  }
  const user = space.matrix(joined.rows, point.columns);
  user.cells.write(points.user.cells.view());
  user.row(matrix.rows).set(point.row(0));
  return { matrix: joined, points: { ...points, user } };
}

/** A visitor joins the training rows as one more user. */
export function pointwiseModels(context: Context): LocalModels {
  const { space, parameters, histories } = context;
  const { userPoints, itemPoints, baseUserFactors, baseItemFactors } = parameters;
  const points = { user: userPoints ?? baseUserFactors, item: itemPoints ?? baseItemFactors };
  const known = { matrix: histories.matrix(), points };
  return {
    users: (users) => batchOf(context, known, users.read()),
    visitor({ history, features }, base) {
      const point = userPoints ? features && densePoints(space, features) : base;
      if (!point) return batchOf(context, known, Int32Array.of(-1));
      return batchOf(context, joinedBy(space, known, history, point), Int32Array.of(known.matrix.rows));
    },
  };
}
