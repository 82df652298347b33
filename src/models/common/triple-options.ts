// The option that pairwise methods share. triples.ts has the schedule that it governs.
import { choice } from '../../serving/options.js';

export const samplingOption = choice({
  description:
    'When a drawn negative is a positive: discard the triple, which keeps triples uniform, or redraw the negative alone, which favours heavy users',
  choices: ['uniform-triples', 'redraw-negative'],
  default: 'uniform-triples',
});
