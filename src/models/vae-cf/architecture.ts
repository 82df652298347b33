// Which layers an encoder has. Training, the model file and the estimate of memory all follow from this.
import type { Workspace } from '../../../bindings/workspace.js';
import { denseLayer, type Fixed, type Layer, type LayerShape } from '../common/neural/dense.js';
import type { Weights } from '../common/neural/weights.js';
import type { Options } from './options.js';

/** The paper's symbols are W, Φ, Ψ, then Θ or Λ, and the linear layer after attention. A variant leaves some empty. */
const STAGES = ['ratings', 'feedback', 'joint', 'query', 'merge'] as const;
export type Stage = (typeof STAGES)[number];
export type Stages<Each> = Readonly<Record<Stage, readonly Each[]>>;

/** Maps the ratings of a user, or of an item, to the means or to the variances of its embedding. */
export type Encoder<Own extends Fixed = Fixed> = Stages<Layer<Own>>;

/** Small, since the input weights of a partner with few ratings are seldom updated and keep their starting noise. */
const INPUT_DEVIATION = 0.02;

const hasFeedback = ({ variant }: Options): boolean => variant !== 'no-feedback';

/** Whether the feedback branch reads the concatenated embeddings, through one block of weights for each partner. */
export const hasBlocks = (options: Options): boolean => hasFeedback(options) && options.variant !== 'mean-input';

export const attends = (options: Options): boolean => hasFeedback(options) && options.variant !== 'no-attention';

function stack(inputs: number, hidden: number[], outputs: number, last: LayerShape['activation']): LayerShape[] {
  return [...hidden, outputs].map((width, at) => ({
    inputs: at > 0 ? hidden[at - 1] : inputs,
    outputs: width,
    activation: at < hidden.length ? 'relu' : last,
  }));
}

/** With blocks, the first weights of the feedback branch are each partner's embedding times its block. */
export function layerShapes(options: Options, partners: number): Stages<LayerShape> {
  const { rank, branchUnits } = options;
  const hidden = (count: number): number[] => Array<number>(count).fill(options.hiddenUnits);
  const branch = (inputs: number): LayerShape[] => stack(inputs, hidden(options.branchLayers), branchUnits, 'relu');
  const sparseBranch = (): LayerShape[] =>
    branch(partners).map((shape, at) => (at > 0 ? shape : { ...shape, deviation: INPUT_DEVIATION }));
  const ratings = options.variant === 'no-data' ? [] : sparseBranch();
  const feedback = hasBlocks(options) ? sparseBranch() : hasFeedback(options) ? branch(rank) : [];
  const joined = branchUnits * [ratings, feedback].filter(({ length }) => length > 0).length;
  return {
    ratings,
    feedback,
    joint: stack(joined, hidden(options.jointLayers), rank, 'linear'),
    query: attends(options)
      ? [{ inputs: rank, outputs: rank, activation: 'linear', biased: false, deviation: INPUT_DEVIATION }]
      : [],
    merge: attends(options) && options.merge === 'concatenate' ? stack(2 * rank, [], rank, 'linear') : [],
  };
}

/** `name` is unique within an encoder, and names the layer's arrays in a model file. */
export function mapStages<From, To>(stages: Stages<From>, convert: (each: From, name: string) => To): Stages<To> {
  const converted = STAGES.map((stage) => [stage, stages[stage].map((each, at) => convert(each, `${stage}${at}`))]);
  return Object.fromEntries(converted) as Stages<To>;
}

export const flatten = <Each>(stages: Stages<Each>): Each[] => STAGES.flatMap((stage) => stages[stage]);

/** Random weights, with outputs near `output`. Attention starts without effect, and grows only as far as it helps. */
export function startingEncoder(
  space: Workspace,
  shapes: Stages<LayerShape>,
  key: (name: string) => number,
  output: number,
): Encoder<Weights> {
  const encoder = mapStages(shapes, (shape, name) => denseLayer(space, key(name), shape));
  for (const { values } of encoder.merge.map(({ weights }) => weights)) {
    values.cells.fill(0);
    for (let k = 0; k < values.columns; k++) values.row(k)[k] = 1;
  }
  [...encoder.joint, ...encoder.merge].at(-1)!.biases!.values.row(0).fill(output);
  return encoder;
}
