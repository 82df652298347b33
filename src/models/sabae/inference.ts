// The E-step for one side, shared by training and by a visitor's fold-in. Each variant is a choice of parts.
import type { Csr, Floats, Matrix, Struct } from '../../../bindings/arrays.js';
import { balancedRanges, evenRanges, type Ranges } from '../../../bindings/ranges.js';
import { step, type Steps } from '../../linalg/steps.js';
import type { Side } from './side.js';

/** One side's cells, as the kernels that walk them take them. */
export interface Traversal {
  readonly own: Side;
  readonly ranges: Ranges;
  readonly handles: readonly [Struct<'BlockModel'>, Struct<'BlockSide'>, Struct<'BlockSide'>];
  readonly scratch: Floats;
}

/** One component of the model, such as the clusters' weights or the latent factors, for one side. */
export interface Part {
  /** Adds its log-likelihood under each cluster, for each node. */
  addLogits?(logits: Matrix): void;
  /** Updates its own hidden variables. */
  infer?(walk: Traversal): Steps;
  /** Updates its own parameters. */
  learn?(): void;
  /** Its terms of the bound that are not in the cells' likelihood. */
  bound?(): number;
}

export interface InferredSide extends Traversal {
  readonly parts: readonly Part[];
  /** The strength of each edge, in both directions. */
  readonly links?: Csr;
}

export function traversalOf(model: Struct<'BlockModel'>, own: Side, other: Side): Traversal {
  const { space, shape, imputes } = own.blocks;
  return {
    own,
    ranges: imputes ? evenRanges(own.nodes, 16) : balancedRanges(own.contents.ratings!),
    handles: [model, own.handle, other.handle],
    scratch: space.scratch(space.kernels.blockCellScratch(shape.lanes, shape.allColumns)),
  };
}

/** r ∝ exp(the parts' logits + Σ s · ℓ + Σ link · the neighbour's r). Without `withCells`, the ratings are left out. */
export function* assign(inferred: InferredSide, temperature = 1, withCells = true): Steps {
  const { own, parts, links, ranges, handles, scratch } = inferred;
  const { space, clusters } = own.blocks;
  const logits = space.matrix(own.nodes, own.memberships.columns);
  for (const part of parts) part.addLogits?.(logits);
  if (withCells) yield step('addBlockEvidence', ranges, ...handles, clusters[own.role], logits, scratch);
  space.kernels.assignMemberships(logits, links ?? null, temperature, own.memberships);
  yield* own.tabulate(handles[0]);
}

/** Σ r · the part's logits. */
export function expectedLogits({ blocks: { space }, memberships }: Side, part: Part): number {
  return space.scope(() => {
    const logits = space.matrix(memberships.rows, memberships.columns);
    part.addLogits!(logits);
    return space.kernels.dot(logits.cells, memberships.cells, logits.cells.length);
  });
}

/** Adds the same logits to the nodes from `begin` to `end`. */
export function addToRows(logits: Matrix, amounts: ArrayLike<number>, begin = 0, end = logits.rows): void {
  const { stride, columns } = logits;
  const cells = logits.cells.view();
  for (let node = begin; node < end; node++) for (let k = 0; k < columns; k++) cells[node * stride + k] += amounts[k];
}

export const total = (values: Iterable<number>): number => Array.from(values).reduce((sum, value) => sum + value, 0);
