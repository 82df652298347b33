// Whether the learned attention does anything that a plain mean of the partners would not.
import type { Workspace } from '../../../bindings/workspace.js';
import { threaded, type Steps } from '../../linalg/steps.js';
import type { TrainingContext } from '../../training/method.js';
import { attends } from './architecture.js';
import { encode } from './encoder.js';
import type { Options } from './options.js';
import type { Side } from './side.js';
import type { Training } from './training.js';

/** Attention counts as idle if it moves the embeddings by less than this share of their size. */
const LEAST_EFFECT = 0.1;

/**
 * How far a batch's means move when all their scores are made zero, as a share of their size. That makes a softmax
 * uniform, and switches the ratio form off.
 */
const attentionEffect = threaded(function* (
  space: Workspace,
  options: Options,
  side: Side,
  partners: Side,
): Steps<number> {
  const [[encoder], [{ inputs }]] = [side.encoders, side.batches];
  const query = [{ weights: { values: space.matrix(options.rank, options.rank) }, activation: 'linear' }] as const;
  const learned = (yield* encode(space, options, encoder, inputs, partners.sample)).output.cells;
  const even = (yield* encode(space, options, { ...encoder, query }, inputs, partners.sample)).output.cells;
  const { dot, squaredDistance } = space.kernels;
  return Math.sqrt(squaredDistance(learned, even, learned.length) / (dot(learned, learned, learned.length) || 1));
});

export async function noteIdleAttention(
  { space, options, note }: TrainingContext<Options>,
  { sides: [users, items] }: Training,
): Promise<void> {
  if (!attends(options)) return;
  const effect = Math.max(
    await attentionEffect(space, options, users, items),
    await attentionEffect(space, options, items, users),
  );
  if (effect < LEAST_EFFECT)
    note(
      'vae-cf learned an attention that hardly moves its embeddings. The variant no-attention should be as accurate, and is quicker.',
    );
}
