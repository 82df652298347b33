// Predicts the next item from running averages of the history. With E_i an item's input vector, each event does
//
//   s_ρ ← ρ s_ρ + dropout(E_i)     w_ρ ← ρ w_ρ + 1      for ρ = 0, 0.5, 0.85 and 0.99
//   z = Σ a_ρ ⊙ s_ρ / √w_ρ         h = 4 z / ‖z‖        logit(j) = h · O_j + b_j
//
// E is `inputFactors`, O `itemFactors`, b `itemBiases` and a `gates`. The loss is the softmax cross-entropy of the next
// item, with the sum over the other items estimated from sampled negatives.
import { padded } from '../../../bindings/arrays.js';
import type { Observations } from '../../data/observations.js';
import { rounded } from '../../serving/options.js';
import { uploadParameters } from '../../serving/parameters.js';
import type { Part } from '../../serving/state.js';
import { defineMethod, type Method, type TrainingContext } from '../../training/method.js';
import type { TrainingRun } from '../../training/run.js';
import { descentBytes, K, segmentCapacity } from './descent.js';
import { eventCount, type SequenceOptions } from './options.js';
import type { SequenceParameters } from './parameters.js';
import { sequenceFactorsServing } from './serving.js';
import { trainSequences } from './training.js';
import { updateSequences } from './update.js';

export const sequenceFactors = defineMethod({
  ...sequenceFactorsServing,
  title: 'Factors over running averages of the history',
  loss: 'mean sampled-softmax cross-entropy of the next item',
  memory: (data, options, threads) =>
    4 * (data.items + 4) * ((options.tied ? 1 : 2) * padded(options.rank) + 6) +
    8 * segmentCapacity(data.users, eventCount(data)) +
    descentBytes(data, options, threads),
  worthThreads: (data) => data.entries >= 20_000,
  train: trainSequences,
  update: updateSequences,
});

/**
 * Trains `part` further on `data`, for a share of the cost of a fit. It suits a part that was trained on most of the
 * same events. The items must be the same.
 */
export async function continueSequenceFactors(run: TrainingRun, data: Observations, part: Part): Promise<Part> {
  const { iterations, learningRate } = part.options as SequenceOptions;
  const method: Method = {
    ...sequenceFactors,
    train: (context) =>
      trainSequences(
        {
          ...(context as TrainingContext<SequenceOptions>),
          key: (purpose, sweep) => context.key(`continued ${purpose}`, sweep),
        },
        uploadParameters(context.space, part.parameters) as SequenceParameters,
      ),
  };
  const brief = {
    ...part.options,
    iterations: Math.min(iterations, K.passes),
    learningRate: rounded(K.share * learningRate),
  };
  const { parameters, curve } = await run.train(method, data, brief, { stage: 'training' });
  return { ...part, parameters, curve };
}
