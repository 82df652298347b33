// The Gamma autoencoder of contexts. It descends, by RMSProp on batches of items,
//
//   Σ_i ( E[Σ_j ρ_ij − c_ij ln ρ_ij] + KL(q(β_i) ‖ target_i) )  +  KL(q(W) ‖ N(0, 1))
import type { Floats, Matrix, SparseRows } from '../../../bindings/arrays.js';
import { evenRanges } from '../../../bindings/ranges.js';
import type { Workspace } from '../../../bindings/workspace.js';
import { pickSparseRows, rowLength } from '../../data/interactions.js';
import type { KeyMaker } from '../../data/keys.js';
import { pickRows } from '../../linalg/algebra.js';
import { scoped, step, type Steps } from '../../linalg/steps.js';
import { rmsProp, type Optimizer } from '../common/neural/optimizers.js';
import { blankLike } from '../common/neural/weights.js';
import { Decoder, logDensity } from './decoder.js';
import { Encoder } from './encoder.js';
import type { PcrlOptions } from './options.js';

/** The share of an item's baseline that its latest loss replaces. */
const BASELINE_SHARE = 0.3;
/** RMSProp's first steps are several times too long, and at full size would switch hidden units off for good. */
const WARM_UP_STEPS = 50;

/** The Gammas in the codes' KL term: a shape for each item and factor, and a rate for each factor. */
export interface Target {
  readonly shapes: Matrix;
  readonly rates: Floats;
}

export class Autoencoder {
  readonly encoder: Encoder;
  readonly decoder: Decoder;
  /** Each item's running loss. As the baseline of the score-function gradient, it lowers variance and adds no bias. */
  readonly baselines: Float32Array;
  private readonly optimizer: Optimizer;

  constructor(
    private readonly space: Workspace,
    private readonly key: KeyMaker,
    private readonly contexts: SparseRows,
    private readonly options: PcrlOptions,
    typicalShape: number,
  ) {
    this.encoder = new Encoder(space, key, contexts.columns, options, typicalShape);
    this.decoder = new Decoder(space, key, contexts, options);
    this.optimizer = rmsProp(space, [...this.encoder.weights, ...this.decoder.weights]);
    const [meanSize, logRate] = [contexts.values.length / contexts.rows, logDensity(space, contexts)];
    this.baselines = new Float32Array(contexts.rows).map((_, item) => meanSize - rowLength(contexts, item) * logRate);
  }

  /** Leaves a batch's gradients in the weights. Gives its context loss, with its share of the weights' KL. */
  *differentiate(items: Int32Array, target: Target, time: number): Steps<number> {
    const { space, baselines } = this;
    const contexts = space.csr(pickSparseRows(this.contexts, items));
    const encoding = yield* this.encoder.forward(contexts);
    const { shapes, rates } = encoding;
    const [sample, slopes, scores, shapeGradient, rateGradient] = Array.from({ length: 5 }, () =>
      blankLike(space, shapes),
    );
    const codes = space.struct('GammaCodes', { shapes, rates, sample, slopes, scores });
    const ranges = evenRanges(items.length, 32);
    yield step('drawGammaCodes', ranges, this.key('codes', time), codes);

    const [losses, share] = [space.floats(items.length), items.length / baselines.length];
    const { gradient, divergence } = yield* this.decoder.differentiate(sample, contexts, time, share, losses);
    const centredLosses = losses.read().map((loss, at) => loss - baselines[items[at]]);
    items.forEach((item, at) => (baselines[item] += BASELINE_SHARE * centredLosses[at]));

    const targetShapes = pickRows(space, target.shapes, space.ints(items));
    yield step(
      'backThroughGammaCodes',
      ranges,
      codes,
      gradient,
      space.floats(centredLosses),
      targetShapes,
      target.rates,
      shapeGradient,
      rateGradient,
    );
    yield* this.encoder.backward(contexts, encoding, shapeGradient, rateGradient);
    return space.kernels.sum(losses, losses.length) + share * divergence;
  }

  /** One pass over the items, in batches of equal size. Gives the loss without the codes' KL. */
  *epoch(iteration: number, target: Target): Steps<number> {
    const { space, options } = this;
    const { rows } = this.contexts;
    const order = space.ints(rows);
    space.kernels.fillPermutation(this.key('batches', iteration), order, rows);
    const batches = Math.ceil(rows / options.batchSize);
    let loss = 0;
    for (let batch = 0; batch < batches; batch++) {
      const items = order
        .view()
        .slice(Math.floor((batch * rows) / batches), Math.floor(((batch + 1) * rows) / batches));
      const time = iteration * batches + batch;
      loss += yield* scoped(space, this.differentiate(items, target, time));
      const ramp = Math.min(1, (time + 1) / WARM_UP_STEPS) * (1 - iteration / options.iterations);
      yield* this.optimizer(options.learningRate * (options.schedule === 'linear' ? ramp : 1));
    }
    return loss;
  }
}
