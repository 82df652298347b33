import { DoubleMatrix, type Matrix, type Struct } from '../../bindings/arrays.js';
import type { Workspace } from '../../bindings/workspace.js';

/** A matrix of either precision, with its padding rows: not one from `uninitializedMatrix`. */
export type AnyMatrix = Matrix | DoubleMatrix;

/** A rectangle within a matrix, as assembly/dense/region.ts describes. */
export class Region {
  private constructor(
    private readonly space: Workspace,
    private readonly address: number,
    readonly rows: number,
    readonly columns: number,
    private readonly rowBytes: number,
    private readonly cellBytes: number,
  ) {}

  static of(space: Workspace, matrix: AnyMatrix): Region {
    const cellBytes = matrix instanceof DoubleMatrix ? 8 : 4;
    return new Region(space, matrix.cells.address, matrix.rows, matrix.columns, cellBytes * matrix.stride, cellBytes);
  }

  part(top: number, left: number, rows = this.rows - top, columns = this.columns - left): Region {
    const { space, address, rowBytes, cellBytes } = this;
    return new Region(space, address + top * rowBytes + left * cellBytes, rows, columns, rowBytes, cellBytes);
  }

  /** Allocates a zeroed matrix of this shape and precision. */
  blank(): AnyMatrix {
    const { space, rows, columns } = this;
    return this.cellBytes === 8 ? space.doubleMatrix(rows, columns) : space.matrix(rows, columns);
  }

  /** Allocates the few bytes through which a kernel sees the region. */
  handle(): Struct<'Region'> {
    const { address, rows, columns, rowBytes, cellBytes } = this;
    return this.space.struct('Region', { address, rows, columns, rowBytes, cellBytes });
  }
}

export const handleOf = (space: Workspace, matrix: AnyMatrix): Struct<'Region'> => Region.of(space, matrix).handle();
