// The generative network: z = relu(β W₁), ρ = σ(z W₀) and c ~ Poisson(ρ). W₀ is held with a row for each context.
import { padded, type Csr, type Floats, type Matrix, type SparseRows } from '../../../bindings/arrays.js';
import { balancedRanges, evenRanges } from '../../../bindings/ranges.js';
import type { Workspace } from '../../../bindings/workspace.js';
import type { KeyMaker } from '../../data/keys.js';
import { transposed } from '../../linalg/algebra.js';
import { step, type Steps } from '../../linalg/steps.js';
import { backwardToInput, denseLayer, forward, type Layer } from '../common/neural/dense.js';
import { backThroughGaussian, drawGaussian, type Gaussian } from '../common/neural/gaussian.js';
import { blankLike, cellRanges, randomWeights, trainable, type Weights } from '../common/neural/weights.js';
import type { PcrlOptions } from './options.js';

/** ln 0.01². */
const STARTING_LOG_VARIANCE = -9.21;
/** The mean of a hidden unit under the starting weights, which undo the scale of the codes. */
const STARTING_ACTIVITY = 0.7;

/** How the columns are cut into slices, of which an item visits one. */
export function slicing(columns: number, contextSample: number): { count: number; width: number } {
  const width = padded(columns / Math.ceil(columns / (contextSample || columns)));
  return { count: Math.ceil(columns / width), width };
}

/** The logarithm of the share of cells that are contexts, kept away from zero and one. */
export const logDensity = ({ kernels }: Workspace, { rows, columns, values }: SparseRows): number =>
  kernels.scalarLog((values.length + 1) / (rows * columns + 2));

function posteriorAround(space: Workspace, { values }: Weights): Gaussian {
  const [means, logVariances] = [blankLike(space, values), blankLike(space, values)];
  means.cells.write(values.cells.view());
  for (let row = 0; row < values.rows; row++) logVariances.row(row).fill(STARTING_LOG_VARIANCE);
  return { means: trainable(space, means), logVariances: trainable(space, logVariances) };
}

export class Decoder {
  private readonly hidden: Layer;
  private readonly output: Weights;
  /** Each layer's posterior, and the weights that are drawn from it. The point form has none. */
  private readonly uncertain: readonly { posterior: Gaussian; sample: Weights }[];
  private readonly slicing: { count: number; width: number };
  readonly weights: readonly Weights[];

  constructor(
    private readonly space: Workspace,
    private readonly key: KeyMaker,
    contexts: SparseRows,
    { variant, rank, hidden, contextSample, priorShape, priorRate }: PcrlOptions,
  ) {
    this.slicing = slicing(contexts.columns, contextSample);
    this.hidden = denseLayer(space, key('decoder'), {
      inputs: rank,
      outputs: hidden,
      activation: 'relu',
      biased: false,
      deviation: (Math.sqrt(2 / rank) * priorRate) / priorShape,
    });
    this.output = randomWeights(space, key('decoder output'), contexts.columns, hidden, 0.3 / Math.sqrt(hidden));
    // There are no biases, so the weights themselves start every rate near the density of the contexts.
    const shifts = space.floats(hidden).fill(logDensity(space, contexts) / (STARTING_ACTIVITY * hidden));
    space.kernels.shiftAndScaleColumns(this.output.values, shifts, space.floats(hidden).fill(1));

    const layers = [this.hidden.weights, this.output];
    this.uncertain =
      variant === 'point' ? [] : layers.map((sample) => ({ sample, posterior: posteriorAround(space, sample) }));
    this.weights =
      variant === 'point'
        ? layers
        : this.uncertain.flatMap(({ posterior }) => [posterior.means, posterior.logVariances]);
  }

  /**
   * Draws the weights for step `time`, and writes each item's loss. The weights' gradients become those of
   * Σ loss + share · KL. Gives the gradient at the codes, and the weights' KL.
   */
  *differentiate(
    codes: Matrix,
    contexts: Csr,
    time: number,
    share: number,
    losses: Floats,
  ): Steps<{ gradient: Matrix; divergence: number }> {
    const { space, key, uncertain } = this;
    for (const [layer, { posterior, sample }] of uncertain.entries()) {
      const { means, logVariances } = posterior;
      yield* drawGaussian(key(`decoder noise ${layer}`, time), means.values, logVariances.values, sample.values);
    }
    const hidden = yield* forward(space, this.hidden, codes);
    const hiddenGradient = yield* this.reconstruct(hidden, contexts, key('slices', time), losses);
    const gradient = yield* backwardToInput(space, this.hidden, codes, hidden, hiddenGradient);
    let divergence = 0;
    for (const { posterior, sample } of uncertain)
      divergence += yield* backThroughGaussian(space, posterior, sample, share);
    return { gradient, divergence };
  }

  /** The output layer, forward and back. Gives the gradient at its input. */
  *reconstruct(hidden: Matrix, contexts: Csr, key: number, losses: Floats): Steps<Matrix> {
    const { space, output } = this;
    const { count, width } = this.slicing;
    const slices = space.struct('ContextSlices', {
      count,
      shift: key % count,
      height: padded(hidden.rows / count),
      width,
      slopes: space.matrix(hidden.rows, width),
    });
    const slopes = space.csrOver(contexts.offsets, contexts.indices, space.floats(contexts.entries), contexts.columns);
    const gradient = blankLike(space, hidden);
    yield step('addContextLoss', evenRanges(hidden.rows, 16), slopes, slices, hidden, output.values, gradient, losses);
    const byContext = transposed(space, slopes);
    yield step('multiplySparse', balancedRanges(byContext), byContext, hidden, output.gradient);
    yield step('addSliceGradient', cellRanges(output.gradient), slices, hidden, output.gradient);
    return gradient;
  }
}
