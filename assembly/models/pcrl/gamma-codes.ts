// Gamma posteriors that a network gives, and their gradients by rejection-sampling variational inference
// (Naesseth et al., 2017). `shapes` and `rates` are the network's outputs, before the offset is added.
import { Row } from '../../dense/row';
import { Lanes } from '../../lanes';
import { Floats, Matrix } from '../../memory';
import { Gamma } from '../../random/gamma';
import { Key, Random } from '../../random/stream';
import { Elementary } from '../../special/elementary';
import { GammaFunctions } from '../../special/gamma-functions';

/** Keeps shapes and rates away from zero. */
const OFFSET: f32 = 0.3;

/** One draw for each cell, with what the backward pass needs. */
@unmanaged
export class GammaCodes {
  shapes!: Matrix;
  rates!: Matrix;
  sample!: Matrix;
  /** ∂ sample / ∂ shape, with the noise held still. */
  slopes!: Matrix;
  /** ∂ ln(density of the accepted noise) / ∂ shape. */
  scores!: Matrix;
}

class Output {
  @inline static at(matrix: Matrix, cell: i32): v128 {
    return f32x4.add(matrix.cells.lanes(cell), f32x4.splat(OFFSET));
  }
}

/** The shapes and means of the posteriors. */
export function readGammaCodes(
  begin: i32,
  end: i32,
  shapes: Matrix,
  rates: Matrix,
  fullShapes: Matrix,
  means: Matrix,
): void {
  for (let row = begin; row < end; row++) {
    for (let k = 0, cell = row * shapes.stride; k < shapes.columns; k += 4, cell += 4) {
      const shape = v128.and(Output.at(shapes, cell), Lanes.first(shapes.columns - k));
      fullShapes.cells.setLanes(cell, shape);
      means.cells.setLanes(cell, f32x4.div(shape, Output.at(rates, cell)));
    }
  }
}

/** sample = v^(1/a) · g / b, where v is uniform and g = d y³ is Marsaglia and Tsang's draw of shape a + 1. */
export function drawGammaCodes(begin: i32, end: i32, key: Key, codes: GammaCodes): void {
  const one = f32x4.splat(1),
    half = f32x4.splat(0.5),
    sample = codes.sample;
  for (let row = begin; row < end; row++) {
    Random.start(key, row);
    for (let k = 0, cell = row * sample.stride; k < sample.columns; k += 4, cell += 4) {
      const valid = Lanes.first(sample.columns - k),
        output = Output.at(codes.shapes, cell);
      // The sampler would never accept a draw for the shapes of a network that has diverged.
      const a = v128.bitselect(output, one, f32x4.lt(output, f32x4.splat(Infinity))),
        d = f32x4.add(a, f32x4.splat(2.0 / 3));
      const logBoost = f32x4.div(Elementary.logOfNormal(Random.uniforms()), a),
        t = f32x4.mul(Gamma.slope(d), Gamma.acceptedNormals(d)),
        y = f32x4.add(one, t);
      const g = f32x4.mul(f32x4.mul(d, y), f32x4.mul(y, y)),
        logSlope = f32x4.div(Lanes.subtractProduct(one, half, t), f32x4.mul(d, y));
      const drawn = v128.and(f32x4.div(f32x4.mul(Elementary.exp(logBoost), g), Output.at(codes.rates, cell)), valid);
      sample.cells.setLanes(cell, drawn);
      codes.slopes.cells.setLanes(cell, f32x4.mul(drawn, f32x4.sub(logSlope, f32x4.div(logBoost, a))));

      const ofDensity = f32x4.sub(Elementary.logOfNormal(g), GammaFunctions.digamma(f32x4.add(a, one))),
        ofJacobian = f32x4.div(f32x4.sub(half, f32x4.div(t, y)), d);
      const score = Lanes.addProduct(f32x4.add(ofDensity, ofJacobian), f32x4.sub(a, g), logSlope);
      codes.scores.cells.setLanes(cell, v128.and(score, valid));
    }
    Row.flushTiny(sample.row(row), sample.stride);
  }
}

/**
 * Estimates the gradients of E[loss] + KL(posterior ‖ Gamma(targetShapes, targetRates)), given the loss's gradient
 * at the sample. `centredLosses` has each row's loss, less a baseline that does not depend on the draw.
 */
export function backThroughGammaCodes(
  begin: i32,
  end: i32,
  codes: GammaCodes,
  sampleGradient: Matrix,
  centredLosses: Floats,
  targetShapes: Matrix,
  targetRates: Floats,
  shapeGradient: Matrix,
  rateGradient: Matrix,
): void {
  const sample = codes.sample;
  for (let row = begin; row < end; row++) {
    for (let k = 0, cell = row * sample.stride; k < sample.columns; k += 4, cell += 4) {
      const valid = Lanes.first(sample.columns - k),
        a = Output.at(codes.shapes, cell),
        b = Output.at(codes.rates, cell);
      const targetShape = targetShapes.cells.lanes(cell),
        rateRatio = f32x4.div(targetRates.lanes(k), b),
        upstream = sampleGradient.cells.lanes(cell);

      let byShape = f32x4.sub(rateRatio, f32x4.splat(1));
      byShape = Lanes.addProduct(byShape, f32x4.sub(a, targetShape), GammaFunctions.trigamma(a));
      byShape = Lanes.addProduct(byShape, upstream, codes.slopes.cells.lanes(cell));
      byShape = Lanes.addProduct(byShape, centredLosses.splat(row), codes.scores.cells.lanes(cell));
      shapeGradient.cells.setLanes(cell, v128.and(byShape, valid));

      const byLogRate = Lanes.subtractProduct(
        Lanes.subtractProduct(targetShape, a, rateRatio),
        upstream,
        sample.cells.lanes(cell),
      );
      rateGradient.cells.setLanes(cell, v128.and(f32x4.div(byLogRate, b), valid));
    }
  }
}
