// Handles to arrays in WebAssembly memory, laid out as assembly/memory.ts describes, and their plain forms.

/** A row-major matrix in ordinary memory, without padding. */
export interface DenseRows<Values = Float32Array> {
  readonly rows: number;
  readonly columns: number;
  readonly values: Values;
}

/** Compressed sparse rows in ordinary memory. Each row is sorted by column. */
export interface SparseRows {
  readonly rows: number;
  readonly columns: number;
  readonly offsets: Int32Array;
  readonly indices: Int32Array;
  readonly values: Float32Array;
}

export const padded = (count: number): number => Math.ceil(count / 4) * 4;

/** Kernels take a handle where they expect its pointer: WebAssembly calls `valueOf` on its arguments. */
export class Handle {
  constructor(
    readonly address: number,
    /** For scratch, the distance between one thread's copy and the next. */
    readonly threadStep = 0,
  ) {}

  valueOf(): number {
    return this.address;
  }
}

/** A few named fields for a kernel, declared as an unmanaged class in assembly/. */
export class Struct<Name extends string> extends Handle {
  declare private readonly name: Name;
}

type View = Float32Array | Int32Array | Float64Array;

abstract class Vector<Own extends View> extends Handle {
  constructor(
    protected readonly memory: WebAssembly.Memory,
    address: number,
    readonly length: number,
    threadStep = 0,
  ) {
    super(address, threadStep);
  }

  /** The live contents. Memory may move when it grows, so do not keep a view across an allocation. */
  abstract view(): Own;

  /** A copy that outlives the workspace. */
  read(length = this.length): Own {
    return this.view().slice(0, length) as Own;
  }

  write(values: ArrayLike<number>, offset = 0): this {
    this.view().set(values, offset);
    return this;
  }

  fill(value: number): this {
    this.view().fill(value);
    return this;
  }
}

export class Floats extends Vector<Float32Array> {
  view(): Float32Array {
    return new Float32Array(this.memory.buffer, this.address, this.length);
  }

  /** A handle to part of the same memory. */
  part(begin: number, length: number): Floats {
    return new Floats(this.memory, this.address + 4 * begin, length);
  }
}

export class Ints extends Vector<Int32Array> {
  view(): Int32Array {
    return new Int32Array(this.memory.buffer, this.address, this.length);
  }
}

export class Doubles extends Vector<Float64Array> {
  view(): Float64Array {
    return new Float64Array(this.memory.buffer, this.address, this.length);
  }
}

abstract class PaddedMatrix<Own extends Float32Array | Float64Array, Cells extends Vector<Own>> extends Handle {
  readonly stride: number;

  constructor(
    address: number,
    readonly cells: Cells,
    readonly rows: number,
    readonly columns: number,
  ) {
    super(address);
    this.stride = padded(columns);
  }

  /** The live contents of one row. */
  row(index: number): Own {
    return this.cells.view().subarray(index * this.stride, index * this.stride + this.columns) as Own;
  }

  read(): DenseRows<Own> {
    const { rows, columns, stride } = this;
    const values = this.cells.read(rows * columns);
    if (stride !== columns) {
      const cells = this.cells.view();
      for (let row = 1; row < rows; row++)
        values.set(cells.subarray(row * stride, row * stride + columns), row * columns);
    }
    return { rows, columns, values };
  }

  /** Fills the leading rows from unpadded, row-major values. */
  write(values: Float32Array | Float64Array): this {
    const { columns, stride } = this;
    const cells = this.cells.view();
    if (stride === columns) cells.set(values);
    else
      for (let at = 0; at < values.length; at += columns)
        cells.set(values.subarray(at, at + columns), (at / columns) * stride);
    return this;
  }
}

export class Matrix extends PaddedMatrix<Float32Array, Floats> {}

export class DoubleMatrix extends PaddedMatrix<Float64Array, Doubles> {}

export class Csr extends Handle {
  constructor(
    address: number,
    readonly offsets: Ints,
    readonly indices: Ints,
    readonly values: Floats,
    readonly rows: number,
    readonly columns: number,
  ) {
    super(address);
  }

  /** Entries in use. Filtering in place leaves fewer than there is room for. */
  get entries(): number {
    return this.offsets.view()[this.rows];
  }

  read(): SparseRows {
    const { rows, columns, entries } = this;
    return {
      rows,
      columns,
      offsets: this.offsets.read(),
      indices: this.indices.read(entries),
      values: this.values.read(entries),
    };
  }
}
