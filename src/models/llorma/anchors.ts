// Where the local models sit. An anchor is a point among the users and a point among the items.
import type { Matrix } from '../../../bindings/arrays.js';
import type { Workspace } from '../../../bindings/workspace.js';
import { pickRows } from '../../linalg/algebra.js';
import { columnsOf, joinColumns, rowsOf } from '../../linalg/columns.js';
import type { TrainingContext } from '../../training/method.js';
import { kMeans } from '../common/k-means.js';
import type { Sides } from './local-side.js';
import type { Options } from './options.js';
import { fillDistances } from './weights.js';

type Context = TrainingContext<Pick<Options, 'anchors' | 'anchorRule'>>;
type Cells = Sides<number[]>;

/** For each anchor, the cells among which `coverage` chooses and the ratings that `k-means` clusters. */
const CANDIDATES_PER_ANCHOR = 5;
export const CLUSTERED_PER_ANCHOR = 400;

/** Draws below `bound` without replacement, and starts over if there are too few. */
function drawDistinct({ space, key }: Context, bound: number, count: number): number[] {
  return space.scope(() => {
    if (bound <= 2 * count) {
      const order = space.ints(bound);
      space.kernels.fillPermutation(key('anchors'), order, bound);
      const shuffled = order.view();
      return Array.from({ length: count }, (_, at) => shuffled[at % bound]);
    }
    const [drawn, batch] = [new Set<number>(), space.ints(count)];
    for (let attempt = 0; drawn.size < count; attempt++) {
      space.kernels.fillIntegers(key('anchors', attempt), bound, batch, count);
      for (const draw of batch.view()) drawn.add(draw);
    }
    return [...drawn].slice(0, count);
  });
}

function rowOfEntry(offsets: Int32Array, entry: number): number {
  let row = 0;
  for (let past = offsets.length - 1; past - row > 1;) {
    const middle = (row + past) >>> 1;
    if (offsets[middle] <= entry) row = middle;
    else past = middle;
  }
  return row;
}

function ratedCells(context: Context, count: number): Cells {
  const { offsets, indices } = context.data.matrix;
  const entries = drawDistinct(context, context.data.entries, count);
  return { user: entries.map((entry) => rowOfEntry(offsets, entry)), item: entries.map((entry) => indices[entry]) };
}

function anyCells({ space, data, key }: Context, count: number): Cells {
  function draw(purpose: string, bound: number): number[] {
    const draws = space.ints(count);
    space.kernels.fillIntegers(key(purpose), bound, draws, count);
    return [...draws.view()];
  }
  return { user: draw('anchor users', data.users), item: draw('anchor items', data.items) };
}

const pointsAt = (space: Workspace, points: Sides<Matrix>, cells: Cells): Sides<Matrix> => ({
  user: pickRows(space, points.user, space.ints(cells.user)),
  item: pickRows(space, points.item, space.ints(cells.item)),
});

/** Takes the first candidate, and then each time the one farthest from its nearest anchor. */
async function farthestFirst(space: Workspace, candidates: Sides<Matrix>, count: number): Promise<Cells> {
  const nearest = new Float32Array(candidates.user.rows).fill(Infinity);
  const distancesTo = (points: Matrix, row: number): Promise<Float32Array> =>
    space.scopeAsync(async () => {
      const distances = space.matrix(points.rows, 1);
      await fillDistances(space, points, rowsOf(space, points, row, 1), distances);
      return distances.read().values;
    });
  const chosen = [0];
  while (chosen.length < count) {
    const last = chosen[chosen.length - 1];
    const [users, items] = [await distancesTo(candidates.user, last), await distancesTo(candidates.item, last)];
    nearest.forEach((distance, at) => (nearest[at] = at === last ? -1 : Math.min(distance, users[at] + items[at])));
    chosen.push(nearest.reduce((farthest, distance, at) => (distance > nearest[farthest] ? at : farthest), 0));
  }
  return { user: chosen, item: chosen };
}

async function clusterCentres(context: Context, points: Sides<Matrix>): Promise<Sides<Matrix>> {
  const { space, data, options, key } = context;
  const count = Math.min(data.entries, CLUSTERED_PER_ANCHOR * options.anchors);
  const { user, item } = pointsAt(space, points, ratedCells(context, count));
  const { centres } = await kMeans(space, joinColumns(space, count, [user, item]), options.anchors, key('clusters'));
  return {
    user: columnsOf(space, centres, 0, user.columns),
    item: columnsOf(space, centres, user.columns, item.columns),
  };
}

/** A row for each anchor, in the space of each side's `points`. */
export async function chooseAnchors(context: Context, points: Sides<Matrix>): Promise<Sides<Matrix>> {
  const { space } = context;
  const { anchors, anchorRule } = context.options;
  if (anchorRule === 'rated') return pointsAt(space, points, ratedCells(context, anchors));
  if (anchorRule === 'any') return pointsAt(space, points, anyCells(context, anchors));
  if (anchorRule === 'k-means') return clusterCentres(context, points);
  const candidates = pointsAt(space, points, anyCells(context, CANDIDATES_PER_ANCHOR * anchors));
  return pointsAt(space, candidates, await farthestFirst(space, candidates, anchors));
}
