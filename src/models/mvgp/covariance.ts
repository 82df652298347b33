// The posterior covariance, which the constraint leaves as in the plain process: C − C_·Ω (C_Ω + σ²I)⁻¹ C_Ω·.
import type { Floats, Matrix, SparseRows } from '../../../bindings/arrays.js';
import type { Workspace } from '../../../bindings/workspace.js';
import { choleskySync } from '../../linalg/cholesky.js';
import { addToDiagonal, toDoubles, transposeInto } from '../../linalg/elementwise.js';
import { synchronous, type Steps } from '../../linalg/steps.js';
import { selectTop } from '../../serving/queries.js';
import type { Operator } from '../common/graph/operator.js';
import { times, unitColumns, type Kernel, type Prior } from './prior.js';

/** A variance is conditioned on at most this many ratings. Leaving out the rest can only overstate it. */
const NEAREST_RATINGS = 64;
export const PROBES = 32;
/** Covers the error of the kernels' series, which could leave a covariance indefinite. */
export const JITTER = 1e-5;

/** Cells by their user and item. −1 is a node outside the graph. */
export interface Cells {
  readonly users: Int32Array;
  readonly items: Int32Array;
}

type Covariance = Pick<Kernel, 'nodes' | 'laplacian' | 'covariance' | 'isolatedVariance'>;

/** A kernel's latest columns are kept, up to this many values, since a run of queries asks for the same ones. */
const REMEMBERED_VALUES = 2 ** 24;
const remembered = new WeakMap<Operator, Map<number, Float32Array>>();

/** A kernel's columns for up to `PROBES` nodes. */
function* kernelColumns(space: Workspace, { nodes, covariance }: Covariance, picks: Int32Array): Steps<Float32Array[]> {
  const known = remembered.get(covariance) ?? new Map<number, Float32Array>();
  remembered.set(covariance, known);
  const missing = picks.filter((node) => !known.has(node));
  if (missing.length > 0) {
    const mark = space.mark();
    const columns = yield* times(space, covariance, unitColumns(space, nodes, missing));
    const rows = transposeInto(space, columns, space.matrix(missing.length, nodes));
    missing.forEach((node, at) => known.set(node, rows.row(at).slice()));
    space.release(mark);
  }
  const found = Array.from(picks, (node) => known.get(node)!);
  while (known.size * nodes > REMEMBERED_VALUES) known.delete(known.keys().next().value!);
  return found;
}

/** The kernel's rows and columns for the distinct `picks`, and each pick's position in them. */
function* submatrix(space: Workspace, kernel: Covariance, picks: Int32Array): Steps<[Matrix, Int32Array]> {
  const distinct = Int32Array.from(new Set(picks));
  const slots = new Map(Array.from(distinct, (node, slot) => [node, slot]));
  const part = addToDiagonal(space.matrix(distinct.length, distinct.length), kernel.isolatedVariance);
  for (let first = 0; kernel.laplacian && first < distinct.length; first += PROBES) {
    const columns = yield* kernelColumns(space, kernel, distinct.subarray(first, first + PROBES));
    columns.forEach((column, at) => {
      const row = part.row(first + at);
      for (let slot = 0; slot < distinct.length; slot++) if (distinct[slot] >= 0) row[slot] = column[distinct[slot]];
    });
  }
  return [part, picks.map((node) => slots.get(node)!)];
}

/** The prior covariance of these cells, newly allocated. */
export function* covarianceOf(space: Workspace, user: Covariance, item: Covariance, cells: Cells): Steps<Matrix> {
  const covariance = space.matrix(cells.users.length, cells.users.length);
  const mark = space.mark();
  const [users, userSlots] = yield* submatrix(space, user, cells.users);
  const [items, itemSlots] = yield* submatrix(space, item, cells.items);
  space.kernels.pickKronecker(users, space.ints(userSlots), items, space.ints(itemSlots), covariance);
  space.release(mark);
  return covariance;
}

/** The entries whose prior covariance with a cell is largest, and then the cell itself. */
function* neighbourhood(space: Workspace, prior: Prior, seen: SparseRows, user: number, item: number): Steps<Cells> {
  function* covariancesWith(kernel: Kernel, node: number): Steps<Floats> {
    if (kernel.laplacian) return space.floats((yield* kernelColumns(space, kernel, Int32Array.of(node)))[0]);
    const unit = space.floats(kernel.nodes);
    return node < 0 ? unit : unit.write([1], node);
  }
  const [pattern, entries] = [space.pattern(seen), seen.indices.length];
  const [shared, rows] = [space.matrix(1, entries), space.ints(entries)];
  const weighed = space.csrOver(pattern.offsets, pattern.indices, shared.cells, seen.columns);
  const users = user < 0 ? space.floats([1]) : yield* covariancesWith(prior.user, user);
  space.kernels.scaleEntries(weighed, users, yield* covariancesWith(prior.item, item), true);
  space.kernels.expandRows(pattern, rows);
  const [{ indices, scores }] = selectTop(space, shared, { count: NEAREST_RATINGS });
  const nearest = indices.filter((_, place) => scores[place] > 0);
  return {
    users: Int32Array.of(...nearest.map((entry) => (user < 0 ? -1 : rows.view()[entry])), user),
    items: Int32Array.of(...nearest.map((entry) => seen.indices[entry]), item),
  };
}

/** The variance of a rating, noise included. For the user −1, `seen` is their one row. */
export const ratingVariance = synchronous(function* (
  space,
  prior: Prior,
  seen: SparseRows,
  user: number,
  item: number,
): Steps<number> {
  const { noise } = prior;
  if (!prior.user.laplacian && !prior.item.laplacian) {
    const row = Math.max(0, user);
    const rated = seen.indices.subarray(seen.offsets[row], seen.offsets[row + 1]).includes(item);
    return noise + (rated ? noise / (1 + noise) : 1);
  }
  const cells = yield* neighbourhood(space, prior, seen, user, item);
  const covariance = toDoubles(space, yield* covarianceOf(space, prior.user, prior.item, cells));
  choleskySync(
    space,
    addToDiagonal(covariance, Math.max(noise, JITTER * prior.user.isolatedVariance * prior.item.isolatedVariance)),
  );
  // The last pivot of a Cholesky factor is the deviation of the last variable, given the others.
  const last = covariance.rows - 1;
  const deviation = covariance.row(last)[last];
  return deviation * deviation;
});
