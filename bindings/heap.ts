import { LowrankError } from '../src/base/errors.js';
import { Csr, DoubleMatrix, Doubles, Floats, Ints, Matrix, padded, Struct, type SparseRows } from './arrays.js';
import { structLayouts, type StructFields } from './generated/kernels.js';
import { inPieces, type Work } from './work.js';

export const PAGE_BYTES = 65536;
/** The first page holds the module's own constants, and the last keeps every end address below 2³². */
export const MEMORY_LIMIT_BYTES = 2 ** 32 - 2 * PAGE_BYTES;

const CACHE_LINE = 64;
/** A processor prefetches this far ahead, so threads' scratch lies this far apart to avoid false sharing. */
const PREFETCH_REACH = 4096;
/** Kernels may read up to two vectors past an array's last element. */
const OVERHANG = 32;

const MOST_TOUCHED_BYTES = 2 ** 27;

const footprint = (bytes: number): number => Math.ceil((bytes + OVERHANG) / CACHE_LINE) * CACHE_LINE;

export function describeBytes(bytes: number): string {
  return bytes >= 2 ** 30 ? `${(bytes / 2 ** 30).toFixed(1)} GiB` : `${Math.ceil(bytes / 2 ** 20)} MiB`;
}

/** Memory past `end` has never been written, by this job or an earlier one, so it needs no clearing. */
const writtenIn = new WeakMap<WebAssembly.Memory, { end: number }>();

/** A stack of zeroed arrays in one WebAssembly memory. Nothing is freed alone: `scope` and `release` pop it. */
export class Heap {
  private top = PAGE_BYTES;
  private capacity: number;
  private readonly written: { end: number };
  private peak = PAGE_BYTES;

  constructor(
    private readonly memory: WebAssembly.Memory,
    readonly threads: number,
  ) {
    this.capacity = memory.buffer.byteLength;
    this.written = writtenIn.get(memory) ?? { end: this.capacity };
    writtenIn.set(memory, this.written);
  }

  get usedBytes(): number {
    return this.top - PAGE_BYTES;
  }

  get peakBytes(): number {
    return this.peak - PAGE_BYTES;
  }

  mark(): number {
    return this.top;
  }

  /** Frees everything allocated since `mark`. */
  release(mark: number): void {
    this.top = mark;
  }

  /** Frees what `action` allocates. */
  scope<Result>(action: () => Result): Result {
    const mark = this.top;
    try {
      return action();
    } finally {
      this.top = mark;
    }
  }

  async scopeAsync<Result>(action: () => Promise<Result>): Promise<Result> {
    const mark = this.top;
    try {
      return await action();
    } finally {
      this.top = mark;
    }
  }

  /** Writes to the next `bytes` ahead of their use, since the first write to a page is slow and a kernel cannot pause. */
  *touch(bytes: number): Work {
    const mark = this.top;
    const length = Math.floor(Math.min(bytes, MOST_TOUCHED_BYTES) / 4);
    const address = this.allocate(4 * length, 4 * length);
    yield* inPieces(new Int32Array(this.memory.buffer, address, length), (piece) => piece.fill(0));
    this.top = mark;
  }

  floats(contents: number | ArrayLike<number>): Floats {
    return this.vector(Floats, 4, contents);
  }

  ints(contents: number | ArrayLike<number>): Ints {
    return this.vector(Ints, 4, contents);
  }

  doubles(contents: number | ArrayLike<number>): Doubles {
    return this.vector(Doubles, 8, contents);
  }

  /** Working room for a kernel. Each thread is handed its own copy. */
  scratch(floats: number): Floats {
    const gap = this.threads > 1 ? PREFETCH_REACH : 0;
    const step = footprint(4 * floats) + gap;
    return new Floats(this.memory, this.allocate(gap + step * this.threads) + gap, floats, step);
  }

  matrix(rows: number, columns: number): Matrix {
    return this.matrixOver(this.floats(padded(rows) * padded(columns)), rows, columns);
  }

  /** For output that a kernel overwrites whole. It holds leftovers, in its padding too, and has no padding rows. */
  uninitializedMatrix(rows: number, columns: number): Matrix {
    const length = rows * padded(columns);
    return this.matrixOver(new Floats(this.memory, this.allocate(4 * length, 4 * length), length), rows, columns);
  }

  /** Reads `cells` as a matrix, without copying. */
  matrixOver(cells: Floats, rows: number, columns: number): Matrix {
    return new Matrix(this.ints([cells.address, rows, columns, padded(columns)]).address, cells, rows, columns);
  }

  doubleMatrix(rows: number, columns: number): DoubleMatrix {
    const cells = this.doubles(padded(rows) * padded(columns));
    return new DoubleMatrix(this.ints([cells.address, rows, columns, padded(columns)]).address, cells, rows, columns);
  }

  emptyCsr(rows: number, columns: number, entries: number): Csr {
    return this.csrOver(this.ints(rows + 1), this.ints(entries), this.floats(entries), columns);
  }

  csr({ offsets, indices, values, columns }: SparseRows): Csr {
    return this.csrOver(this.ints(offsets), this.ints(indices), this.floats(values), columns);
  }

  /** The positions of a sparse matrix, without its values. */
  pattern({ offsets, indices, columns }: SparseRows): Csr {
    return this.csrOver(this.ints(offsets), this.ints(indices), this.floats(0), columns);
  }

  /** Reads existing arrays as a sparse matrix, without copying. */
  csrOver(offsets: Ints, indices: Ints, values: Floats, columns: number): Csr {
    const rows = offsets.length - 1;
    const header = this.ints([offsets.address, indices.address, values.address, rows, columns]);
    return new Csr(header.address, offsets, indices, values, rows, columns);
  }

  struct<Name extends keyof StructFields>(name: Name, fields: StructFields[Name]): Struct<Name> {
    const layout = Object.entries(structLayouts[name]);
    const address = this.allocate(4 * layout.length);
    const view = new DataView(this.memory.buffer, address);
    layout.forEach(([field, kind], at) => {
      const value = Number(fields[field as keyof typeof fields]);
      if (kind === 'float') view.setFloat32(4 * at, value, true);
      else view.setUint32(4 * at, value, true);
    });
    return new Struct(address);
  }

  private vector<Own extends Floats | Ints | Doubles>(
    Kind: new (memory: WebAssembly.Memory, address: number, length: number) => Own,
    width: number,
    contents: number | ArrayLike<number>,
  ): Own {
    if (typeof contents === 'number') return new Kind(this.memory, this.allocate(width * contents), contents);
    const bytes = width * contents.length;
    const vector = new Kind(this.memory, this.allocate(bytes, bytes), contents.length);
    vector.write(contents);
    return vector;
  }

  private allocate(bytes: number, clearFrom = 0): number {
    const address = this.top;
    const end = address + footprint(bytes);
    // A size of NaN would spoil the record of what needs clearing, for every later user of this memory.
    if (!(end > address)) throw new LowrankError('KERNEL_FAILED', `An array cannot have ${bytes} bytes.`);
    if (end > this.capacity) this.grow(end);
    const dirty = Math.min(end, this.written.end) - address - clearFrom;
    if (dirty > 0) new Int32Array(this.memory.buffer, address + clearFrom, dirty / 4).fill(0);
    this.top = end;
    this.peak = Math.max(this.peak, end);
    this.written.end = Math.max(this.written.end, end);
    return address;
  }

  private grow(needed: number): void {
    const wanted = describeBytes(needed);
    if (needed > PAGE_BYTES + MEMORY_LIMIT_BYTES) {
      throw new LowrankError(
        'TOO_LARGE',
        `This job needs at least ${wanted} of WebAssembly memory, and the limit is 4 GiB.`,
      );
    }
    try {
      const pages = Math.ceil((needed - this.capacity) / PAGE_BYTES);
      try {
        // Growing may set off a full collection of garbage, and pages that are never written cost nothing.
        this.memory.grow(pages + Math.floor(needed / PAGE_BYTES / 2));
      } catch {
        this.memory.grow(pages);
      }
    } catch (cause) {
      throw new LowrankError(
        'TOO_LARGE',
        `This job needs at least ${wanted} of WebAssembly memory, which the host refused.`,
        { cause },
      );
    }
    this.capacity = this.memory.buffer.byteLength;
  }
}
