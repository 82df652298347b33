// The options that hbmf and vb-lfm have in common.
import { iterations, number, rank, within } from '../../../serving/options.js';

/** In standardised units. Below it, f32 could not factor the precision of a row with few ratings. */
export const LEAST_NOISE_VARIANCE = 1e-4;

export const ascentOptions = {
  rank: { ...rank(10, [3, 30]), max: 256 },
  iterations: iterations({
    rule: 'the lesser of 100 million / rows and rows / 100, from 30 to 200',
    resolve: ({ entries }) => Math.round(within(Math.min(100_000_000 / entries, entries / 100), 30, 200)),
  }),
  tolerance: number({
    description: 'Stop once a sweep raises the bound by less than this for each rating. Zero never stops',
    min: 0,
    max: 1,
    default: 1e-5,
  }),
};
