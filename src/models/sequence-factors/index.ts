// Predicts the next item from running averages of the history. With E_i an item's input vector, each event does
//
//   s_ρ ← ρ s_ρ + dropout(E_i)     w_ρ ← ρ w_ρ + 1      for ρ = 0, 0.5, 0.85 and 0.99
//   z = Σ a_ρ ⊙ s_ρ / √w_ρ         h = 4 z / ‖z‖        logit(j) = h · O_j + b_j
//
// E is `inputFactors`, O `itemFactors`, b `itemBiases` and a `gates`. The loss is the softmax cross-entropy of the next
// item, with the sum over the other items estimated from sampled negatives. Training takes its products in fixed point.
import { padded } from '../../../bindings/arrays.js';
import { defineMethod } from '../../training/method.js';
import { descentBytes } from './descent.js';
import { eventCount } from './options.js';
import { segmentCells } from './schedule.js';
import { sequenceFactorsServing } from './serving.js';
import { trainSequences } from './training.js';
import { updateSequences } from './update.js';

export const sequenceFactors = defineMethod({
  ...sequenceFactorsServing,
  title: 'Factors over running averages of the history',
  loss: 'mean sampled-softmax cross-entropy of the next item',
  defersUpdates: true,
  memory: (data, options, threads) =>
    4 * (data.items + 4) * ((options.tied ? 1 : 2) * padded(options.rank) + 6) +
    4 * segmentCells(data.users, eventCount(data)) +
    descentBytes(data, options, threads),
  worthThreads: (data) => data.entries >= 20_000,
  train: trainSequences,
  update: updateSequences,
});
