// The inference network: from an item's context to the shapes and rates of its Gamma posterior.
import type { Csr, Matrix } from '../../../bindings/arrays.js';
import type { Workspace } from '../../../bindings/workspace.js';
import type { KeyMaker } from '../../data/keys.js';
import { step, type Steps } from '../../linalg/steps.js';
import { backward, backwardToInput, denseLayer, forward, weightsOf, type Layer } from '../common/neural/dense.js';
import { cellRanges, type Weights } from '../common/neural/weights.js';
import type { Gammas } from '../poisson/gammas.js';
import type { PcrlOptions } from './options.js';

const STARTING_DEVIATION = 0.05;

export interface Encoding {
  readonly hidden: Matrix;
  readonly shapes: Matrix;
  readonly rates: Matrix;
}

export class Encoder {
  private readonly hidden: Layer;
  private readonly shapes: Layer;
  private readonly rates: Layer;
  readonly weights: readonly Weights[];

  constructor(
    private readonly space: Workspace,
    key: KeyMaker,
    contexts: number,
    { hidden, rank, priorShape, priorRate }: PcrlOptions,
    typicalShape: number,
  ) {
    const head = (name: string): Layer =>
      denseLayer(space, key(name), { inputs: hidden, outputs: rank, activation: 'softplus' });
    this.hidden = denseLayer(space, key('encoder'), {
      inputs: contexts,
      outputs: hidden,
      activation: 'relu',
      deviation: STARTING_DEVIATION,
    });
    this.shapes = head('encoder shapes');
    this.rates = head('encoder rates');
    // Every item starts near the prior's mean, and about as sure of it as it will end.
    this.shapes.biases!.values.row(0).fill(typicalShape);
    this.rates.biases!.values.row(0).fill((typicalShape * priorRate) / priorShape);
    this.weights = [this.hidden, this.shapes, this.rates].flatMap(weightsOf);
  }

  *forward(contexts: Csr): Steps<Encoding> {
    const { space } = this;
    const hidden = yield* forward(space, this.hidden, contexts);
    return {
      hidden,
      shapes: yield* forward(space, this.shapes, hidden),
      rates: yield* forward(space, this.rates, hidden),
    };
  }

  *backward(contexts: Csr, { hidden, shapes, rates }: Encoding, shapeGradient: Matrix, rateGradient: Matrix): Steps {
    const { space } = this;
    const gradient = yield* backwardToInput(space, this.shapes, hidden, shapes, shapeGradient);
    const { cells } = yield* backwardToInput(space, this.rates, hidden, rates, rateGradient);
    space.kernels.addScaledValues(gradient.cells, cells, cells.length, 1);
    yield* backward(space, this.hidden, contexts, hidden, gradient);
  }

  /** Sets the posterior of every item. */
  *encode(contexts: Csr, items: Gammas): Steps {
    const { shapes, rates } = yield* this.forward(contexts);
    yield step('readGammaCodes', cellRanges(shapes), shapes, rates, items.shapes, items.means);
    yield* items.refresh();
  }
}
