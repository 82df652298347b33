// The nodes of one side, with their tables for the kernels.
import type { Csr, Ints, Matrix, SparseRows, Struct } from '../../../bindings/arrays.js';
import { evenRanges } from '../../../bindings/ranges.js';
import { copyInto } from '../../linalg/elementwise.js';
import { step, type Steps } from '../../linalg/steps.js';
import type { Blocks } from './blocks.js';
import { traitsOf } from './options.js';
import type { Role } from './parameters.js';

export interface SideContents {
  readonly features: SparseRows;
  readonly slices: Int32Array;
  readonly memberships: Matrix;
  readonly factors?: Matrix;
  readonly moments?: Matrix;
  /** Only a side whose cells are walked needs its ratings, and only its partner needs `sliceStarts`. */
  readonly ratings?: Csr;
  readonly sliceStarts?: Int32Array;
  readonly origins?: Ints;
  readonly firstSwitch?: number;
  readonly covarianceStarts?: Float64Array;
}

export class Side {
  readonly handle: Struct<'BlockSide'>;
  readonly features: Csr;
  readonly memberships: Matrix;
  readonly totals: Matrix;
  private readonly shares: Matrix;

  constructor(
    readonly blocks: Blocks,
    readonly role: Role,
    readonly contents: SideContents,
  ) {
    const { space, shape, options } = blocks;
    const { features, covarianceStarts } = contents;
    const { selects, imputesFeatures } = traitsOf(options);
    const table = (rows: number): Matrix => space.matrix(rows, shape.lanes);
    const [none, nodes] = [table(0), features.rows];
    this.memberships = contents.memberships;
    this.features = space.csr(features);
    this.shares = table(nodes);
    this.totals = blocks.hiding.rows > 0 && !blocks.imputes ? table(features.columns + 2) : none;
    this.handle = space.struct('BlockSide', {
      ratings: contents.ratings ?? space.emptyCsr(0, 0, 0),
      origins: contents.origins ?? space.ints(0),
      features: this.features,
      firstColumn: role === 'user' ? 0 : shape.columns.user,
      firstSwitch: contents.firstSwitch ?? 0,
      slices: space.ints(contents.slices),
      sliceStarts: space.ints(contents.sliceStarts ?? 0),
      shares: this.shares,
      parts: table(nodes),
      linearVariances: selects || imputesFeatures || blocks.covariances.rows > 0 ? table(nodes) : none,
      totals: this.totals,
      factors: contents.factors ?? none,
      moments: contents.moments ?? none,
      covarianceStarts: space.ints(covarianceStarts ?? nodes + 1),
      covariances: space.floats(covarianceStarts?.[nodes] ?? 0),
    });
  }

  get nodes(): number {
    return this.memberships.rows;
  }

  /** The memberships of the nodes from `begin` to `end`, added up. */
  sizes(begin = 0, end = this.nodes): Float64Array {
    const { stride, columns, cells } = this.memberships;
    const [sizes, values] = [new Float64Array(columns), cells.view()];
    for (let node = begin; node < end; node++) for (let k = 0; k < columns; k++) sizes[k] += values[node * stride + k];
    return sizes;
  }

  /** Call after a change to memberships, features or coefficients. */
  *tabulate(model: Struct<'BlockModel'>): Steps {
    const { space, clusters } = this.blocks;
    const ranges = evenRanges(this.nodes, 1024);
    yield step('spreadShares', ranges, this.memberships, clusters[this.role], this.shares);
    yield step('tabulateParts', ranges, model, this.handle);
    if (this.totals.rows === 0) return;
    space.scope(() => {
      const totals = space.doubleMatrix(this.totals.rows, this.totals.columns);
      space.kernels.totalParts(this.handle, totals);
      copyInto(space, totals, this.totals);
    });
  }
}
