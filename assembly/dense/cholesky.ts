// A = UᵀU for the small systems solved once for each row. Matrices are `stride` square and only their
// upper triangle is read. Padding must carry ones on the diagonal.
import { Lanes } from '../lanes';
import { Floats } from '../memory';
import { Row } from './row';
import { addColumnStrip } from './tile';

/** Replaces A with U, four rows at a time. False if A is not positive definite. */
export function factorUpper(a: Floats, stride: i32): bool {
  for (let j = 0; j < stride; j += 4) {
    const r0 = a.from(j * stride + j),
      r1 = r0.from(stride),
      r2 = r1.from(stride),
      r3 = r2.from(stride);
    const width = stride - j;
    addColumnStrip(a.from(j), stride, a.from(j), stride, j, r0, stride, width, -1);

    const u00 = sqrt(r0[0]),
      inverse0: f32 = 1 / u00;
    const u01 = r0[1] * inverse0,
      u02 = r0[2] * inverse0,
      u03 = r0[3] * inverse0;
    const u11 = sqrt(r1[1] - u01 * u01),
      inverse1: f32 = 1 / u11;
    const u12 = (r1[2] - u01 * u02) * inverse1,
      u13 = (r1[3] - u01 * u03) * inverse1;
    const u22 = sqrt(r2[2] - u02 * u02 - u12 * u12),
      inverse2: f32 = 1 / u22;
    const u23 = (r2[3] - u02 * u03 - u12 * u13) * inverse2;
    const u33 = sqrt(r3[3] - u03 * u03 - u13 * u13 - u23 * u23),
      inverse3: f32 = 1 / u33;
    // A bad pivot anywhere in the block reaches the last one as NaN.
    if (!(u33 > 0)) return false;
    r0.setLanes(0, f32x4(u00, u01, u02, u03));
    r1.setLanes(0, f32x4(0, u11, u12, u13));
    r2.setLanes(0, f32x4(0, 0, u22, u23));
    r3.setLanes(0, f32x4(0, 0, 0, u33));

    for (let k = 4; k < width; k += 4) {
      const x0 = f32x4.mul(r0.lanes(k), f32x4.splat(inverse0));
      const x1 = f32x4.mul(Lanes.subtractProduct(r1.lanes(k), f32x4.splat(u01), x0), f32x4.splat(inverse1));
      let x2 = Lanes.subtractProduct(r2.lanes(k), f32x4.splat(u02), x0);
      x2 = f32x4.mul(Lanes.subtractProduct(x2, f32x4.splat(u12), x1), f32x4.splat(inverse2));
      let x3 = Lanes.subtractProduct(r3.lanes(k), f32x4.splat(u03), x0);
      x3 = Lanes.subtractProduct(x3, f32x4.splat(u13), x1);
      x3 = f32x4.mul(Lanes.subtractProduct(x3, f32x4.splat(u23), x2), f32x4.splat(inverse3));
      r0.setLanes(k, x0);
      r1.setLanes(k, x1);
      r2.setLanes(k, x2);
      r3.setLanes(k, x3);
    }
  }
  return true;
}

/** Replaces x with U⁻ᵀx. */
export function solveForward(u: Floats, stride: i32, x: Floats): void {
  for (let j = 0; j < stride; j += 4) {
    const r0 = u.from(j * stride + j),
      r1 = r0.from(stride),
      r2 = r1.from(stride),
      r3 = r2.from(stride);
    const rest = x.from(j);
    const y0 = rest[0] / r0[0];
    const y1 = (rest[1] - y0 * r0[1]) / r1[1];
    const y2 = (rest[2] - y0 * r0[2] - y1 * r1[2]) / r2[2];
    const y3 = (rest[3] - y0 * r0[3] - y1 * r1[3] - y2 * r2[3]) / r3[3];
    rest.setLanes(0, f32x4(y0, y1, y2, y3));
    for (let k = 4; k < stride - j; k += 4) {
      let lanes = Lanes.subtractProduct(rest.lanes(k), f32x4.splat(y0), r0.lanes(k));
      lanes = Lanes.subtractProduct(lanes, f32x4.splat(y1), r1.lanes(k));
      lanes = Lanes.subtractProduct(lanes, f32x4.splat(y2), r2.lanes(k));
      rest.setLanes(k, Lanes.subtractProduct(lanes, f32x4.splat(y3), r3.lanes(k)));
    }
  }
}

/** Replaces x with U⁻¹x. */
export function solveBackward(u: Floats, stride: i32, x: Floats): void {
  for (let j = stride - 4; j >= 0; j -= 4) {
    const r0 = u.from(j * stride + j),
      r1 = r0.from(stride),
      r2 = r1.from(stride),
      r3 = r2.from(stride);
    const solved = Row.dots(x.from(j + 4), r0.from(4), r1.from(4), r2.from(4), r3.from(4), stride - j - 4);
    const rest = f32x4.sub(x.lanes(j), solved);
    const x3 = f32x4.extract_lane(rest, 3) / r3[3];
    const x2 = (f32x4.extract_lane(rest, 2) - x3 * r2[3]) / r2[2];
    const x1 = (f32x4.extract_lane(rest, 1) - x3 * r1[3] - x2 * r1[2]) / r1[1];
    const x0 = (f32x4.extract_lane(rest, 0) - x3 * r0[3] - x2 * r0[2] - x1 * r0[1]) / r0[0];
    x.setLanes(j, f32x4(x0, x1, x2, x3));
  }
}
