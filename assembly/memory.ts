// The shapes in which kernels borrow the caller's memory. bindings/arrays.ts lays them out.
// Every array is aligned and padded to whole SIMD vectors, so the last vector is always readable.

/** Rounds up to a whole number of four-lane vectors. */
export function padded(count: i32): i32 {
  return (count + 3) & ~3;
}

/** Bytes in `count` 32-bit cells. Unsigned, so that addresses above 2 GiB work. */
export function bytes(count: i32): usize {
  return (<usize>count) << 2;
}

@unmanaged
export class Floats {
  @inline @operator('[]') get(index: i32): f32 {
    return load<f32>(this.address(index));
  }
  @inline @operator('[]=') set(index: i32, value: f32): void {
    store<f32>(this.address(index), value);
  }
  @inline address(index: i32): usize {
    return changetype<usize>(this) + bytes(index);
  }
  @inline from(index: i32): Floats {
    return changetype<Floats>(this.address(index));
  }
  @inline lanes(index: i32): v128 {
    return v128.load(this.address(index));
  }
  @inline setLanes(index: i32, value: v128): void {
    v128.store(this.address(index), value);
  }
  @inline splat(index: i32): v128 {
    return v128.load32_splat(this.address(index));
  }
  @inline gather(indices: v128): v128 {
    return f32x4(
      this.get(i32x4.extract_lane(indices, 0)),
      this.get(i32x4.extract_lane(indices, 1)),
      this.get(i32x4.extract_lane(indices, 2)),
      this.get(i32x4.extract_lane(indices, 3)),
    );
  }
}

@unmanaged
export class Ints {
  @inline @operator('[]') get(index: i32): i32 {
    return load<i32>(this.address(index));
  }
  @inline @operator('[]=') set(index: i32, value: i32): void {
    store<i32>(this.address(index), value);
  }
  @inline address(index: i32): usize {
    return changetype<usize>(this) + bytes(index);
  }
  @inline from(index: i32): Ints {
    return changetype<Ints>(this.address(index));
  }
  @inline lanes(index: i32): v128 {
    return v128.load(this.address(index));
  }
  @inline setLanes(index: i32, value: v128): void {
    v128.store(this.address(index), value);
  }
}

@unmanaged
export class Doubles {
  @inline @operator('[]') get(index: i32): f64 {
    return load<f64>(this.address(index));
  }
  @inline @operator('[]=') set(index: i32, value: f64): void {
    store<f64>(this.address(index), value);
  }
  @inline address(index: i32): usize {
    return changetype<usize>(this) + ((<usize>index) << 3);
  }
  @inline from(index: i32): Doubles {
    return changetype<Doubles>(this.address(index));
  }
  @inline lanes(index: i32): v128 {
    return v128.load(this.address(index));
  }
  @inline setLanes(index: i32, value: v128): void {
    v128.store(this.address(index), value);
  }
}

/** Row-major f32. Rows and columns are both padded with zeros to multiples of four, so tiles have no edges. */
@unmanaged
export class Matrix {
  cells!: Floats;
  rows: i32 = 0;
  columns: i32 = 0;
  stride: i32 = 0;

  @inline row(index: i32): Floats {
    return this.cells.from(index * this.stride);
  }
}

/** Row-major f64, padded as `Matrix` is. */
@unmanaged
export class DoubleMatrix {
  cells!: Doubles;
  rows: i32 = 0;
  columns: i32 = 0;
  stride: i32 = 0;

  @inline row(index: i32): Doubles {
    return this.cells.from(index * this.stride);
  }
}

/** Compressed sparse rows. Row r holds entries offsets[r] up to offsets[r + 1], sorted by column. */
@unmanaged
export class Csr {
  offsets!: Ints;
  indices!: Ints;
  values!: Floats;
  rows: i32 = 0;
  columns: i32 = 0;

  @inline get entries(): i32 {
    return this.offsets[this.rows];
  }
}
