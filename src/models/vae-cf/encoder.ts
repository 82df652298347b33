// One encoder's pass over a batch (equations 8 to 10), and the backward pass.
import type { Matrix } from '../../../bindings/arrays.js';
import type { Workspace } from '../../../bindings/workspace.js';
import { columnsOf, joinColumns } from '../../linalg/columns.js';
import type { Steps } from '../../linalg/steps.js';
import { backwardAll, forward, forwardAll, type Input } from '../common/neural/dense.js';
import type { Weights } from '../common/neural/weights.js';
import { attends, type Encoder, type Stage } from './architecture.js';
import { attend, type Attended } from './attention.js';
import type { Inputs } from './batch.js';
import type { Options } from './options.js';

/** What a pass keeps for the backward pass. */
export interface Pass {
  /** The means, or the logits of the variances. */
  readonly output: Matrix;
  readonly stages: Partial<Record<Stage, { readonly input: Input; readonly outputs: Matrix[] }>>;
  readonly attended?: Attended;
}

const BRANCHES = ['ratings', 'feedback'] as const;

function addTo(space: Workspace, target: Matrix, source: Matrix): Matrix {
  space.kernels.addScaledValues(target.cells, source.cells, source.rows * source.stride, 1);
  return target;
}

/** `feedback` holds the partners' embeddings. */
export function* encode(
  space: Workspace,
  options: Options,
  encoder: Encoder,
  inputs: Inputs,
  feedback: Matrix,
): Steps<Pass> {
  const stages: Pass['stages'] = {};
  const joined = (blocks: Matrix[]): Matrix => joinColumns(space, inputs.targets.rows, blocks);
  function* run(stage: Stage, input: Input): Steps<Matrix> {
    const outputs = yield* forwardAll(space, encoder[stage], input);
    stages[stage] = { input, outputs };
    return outputs.at(-1)!;
  }

  const branches: Matrix[] = [];
  if (encoder.ratings.length > 0) branches.push(yield* run('ratings', inputs.ratings));
  if (options.variant === 'mean-input') {
    const average = yield* forward(space, { weights: { values: feedback }, activation: 'linear' }, inputs.mask);
    branches.push(yield* run('feedback', average));
  } else if (encoder.feedback.length > 0) branches.push(yield* run('feedback', inputs.mask));
  const plain = yield* run('joint', joined(branches));
  if (!attends(options)) return { output: plain, stages };

  const attended = yield* attend(space, options, yield* run('query', plain), feedback, inputs.targets);
  const output =
    options.merge === 'add'
      ? addTo(space, joined([plain]), attended.contexts)
      : yield* run('merge', joined([plain, attended.contexts]));
  return { output, stages, attended };
}

/** Overwrites the gradients of every layer, from that at the pass's output. */
export function* backThroughEncoder(
  space: Workspace,
  encoder: Encoder<Weights>,
  { stages, attended }: Pass,
  gradient: Matrix,
): Steps {
  function* back(stage: Stage, atOutput: Matrix): Steps<Matrix> {
    const { input, outputs } = stages[stage]!;
    return (yield* backwardAll(space, encoder[stage], input, outputs, atOutput))!;
  }

  if (attended) {
    const rank = gradient.columns;
    const merged = stages.merge && (yield* back('merge', gradient));
    const [atPlain, atContexts] = [0, rank].map((from) => (merged ? columnsOf(space, merged, from, rank) : gradient));
    gradient = addTo(space, yield* back('query', yield* attended.back(atContexts)), atPlain);
  }
  const atBranches = yield* back('joint', gradient);
  const present = BRANCHES.filter((branch) => stages[branch]);
  const width = atBranches.columns / present.length;
  for (const [at, branch] of present.entries()) yield* back(branch, columnsOf(space, atBranches, at * width, width));
}
