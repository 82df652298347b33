// A fully connected layer, activation(input · weights + biases), on a batch with one example to a row.
// It keeps no state: the caller holds on to inputs and outputs, and frees them by scope.
import { Csr, Matrix } from '../../../../bindings/arrays.js';
import { balancedRanges } from '../../../../bindings/ranges.js';
import type { Workspace } from '../../../../bindings/workspace.js';
import { transposed } from '../../../linalg/algebra.js';
import { gemmSteps } from '../../../linalg/products.js';
import { step, type Steps } from '../../../linalg/steps.js';
import { blankLike, cellRanges, randomWeights, trainable, type Weights } from './weights.js';

/** In the order of the constants in assembly/models/common/neural/activate.ts. */
export const ACTIVATIONS = ['linear', 'relu', 'softplus', 'logSigmoid'] as const;
export type Activation = (typeof ACTIVATIONS)[number];

/** A forward pass needs no gradients, so a scorer builds `Layer<Fixed>` from stored matrices. */
export type Fixed = Pick<Weights, 'values'>;

export interface Layer<Own extends Fixed = Weights> {
  /** Inputs × outputs. */
  readonly weights: Own;
  /** One row. */
  readonly biases?: Own;
  readonly activation: Activation;
}

/** A sparse batch that is used many times, so that its transpose is worth keeping. */
export interface SparseBatch {
  readonly byRow: Csr;
  readonly byColumn: Csr;
}

export type Input = Matrix | Csr | SparseBatch;

export interface LayerShape {
  readonly inputs: number;
  readonly outputs: number;
  readonly activation: Activation;
  readonly biased?: boolean;
  /** Of the starting weights. The default keeps the size of dense inputs from layer to layer. */
  readonly deviation?: number;
}

export function denseLayer(space: Workspace, key: number, shape: LayerShape): Layer {
  const { inputs, outputs, activation, biased = true } = shape;
  const deviation = shape.deviation ?? Math.sqrt((activation === 'relu' ? 2 : 1) / Math.max(1, inputs));
  return {
    weights: randomWeights(space, key, inputs, outputs, deviation),
    biases: biased ? trainable(space, space.matrix(1, outputs)) : undefined,
    activation,
  };
}

export const weightsOf = ({ weights, biases }: Layer): Weights[] => (biases ? [weights, biases] : [weights]);

/** matrix = activation(matrix + biases), in place. */
export function* activate(activation: Activation, matrix: Matrix, biases?: Matrix): Steps {
  if (biases || activation !== 'linear')
    yield step('activateRows', cellRanges(matrix), ACTIVATIONS.indexOf(activation), biases?.cells ?? null, matrix);
}

/** Turns the gradient at an activation's output into that at its input, in place. */
export function* backThroughActivation(activation: Activation, output: Matrix, gradient: Matrix): Steps {
  if (activation !== 'linear')
    yield step('backThroughActivation', cellRanges(output), ACTIVATIONS.indexOf(activation), output, gradient);
}

/** Allocates the output. */
export function* forward(space: Workspace, layer: Layer<Fixed>, input: Input): Steps<Matrix> {
  const { weights, biases, activation } = layer;
  const batch = 'byRow' in input ? input.byRow : input;
  const output = space.matrix(batch.rows, weights.values.columns);
  if (batch instanceof Csr) yield step('multiplySparse', balancedRanges(batch), batch, weights.values, output);
  else yield* gemmSteps(space, batch, weights.values, output, { accumulate: true });
  yield* activate(activation, output, biases?.values);
  return output;
}

/** Overwrites the layer's gradients. `gradient` comes in at the output, and leaves as that before the activation. */
export function* backward(space: Workspace, layer: Layer, input: Input, output: Matrix, gradient: Matrix): Steps {
  const { weights, biases, activation } = layer;
  yield* backThroughActivation(activation, output, gradient);
  if (biases) space.kernels.addUpRows(gradient, biases.gradient.cells.fill(0));
  if (input instanceof Matrix) return yield* gemmSteps(space, input, gradient, weights.gradient, { transposeA: true });
  const mark = space.mark();
  const byColumn = input instanceof Csr ? transposed(space, input) : input.byColumn;
  yield step('multiplySparse', balancedRanges(byColumn), byColumn, gradient, weights.gradient);
  space.release(mark);
}

/** As `backward`, and allocates the gradient at the input. */
export function* backwardToInput(
  space: Workspace,
  layer: Layer,
  input: Matrix,
  output: Matrix,
  gradient: Matrix,
): Steps<Matrix> {
  yield* backward(space, layer, input, output, gradient);
  const inputGradient = blankLike(space, input);
  yield* gemmSteps(space, gradient, layer.weights.values, inputGradient, { transposeB: true, accumulate: true });
  return inputGradient;
}

/** Runs layers one after another, and gives the output of each. */
export function* forwardAll(space: Workspace, layers: readonly Layer<Fixed>[], input: Input): Steps<Matrix[]> {
  const outputs: Matrix[] = [];
  for (const layer of layers) outputs.push(yield* forward(space, layer, outputs.at(-1) ?? input));
  return outputs;
}

/** Goes back through `forwardAll`, and gives the gradient at its input if that is dense. */
export function* backwardAll(
  space: Workspace,
  layers: readonly Layer[],
  input: Input,
  outputs: readonly Matrix[],
  gradient: Matrix,
): Steps<Matrix | undefined> {
  for (let at = layers.length - 1; at >= 0; at--) {
    const below = at > 0 ? outputs[at - 1] : input;
    if (!(below instanceof Matrix)) return void (yield* backward(space, layers[at], below, outputs[at], gradient));
    gradient = yield* backwardToInput(space, layers[at], below, outputs[at], gradient);
  }
  return gradient;
}
