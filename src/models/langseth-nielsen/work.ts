// The time of a fit. Its trials count their iterations afresh, so the pace of the first would not tell.
import type { DataShape } from '../../data/observations.js';
import type { Work } from '../../training/duration.js';
import type { Options } from './options.js';
import { prunes } from './pruning.js';

/** In a sweep: for a factor of a rating, of a user or item, and in the generalized form for rank² and rank³ of those. */
const ENTRY_NANOSECONDS = 3;
const ENTITY_NANOSECONDS = 40;
const MOMENT_NANOSECONDS = 0.5;
const SOLVE_NANOSECONDS = 0.5;
/** The sweeps after which a fit has usually settled. */
const USUAL_SWEEPS = 60;
/** A search usually ends near this rank, after fits that add up to so many of that size for each trait. */
const USUAL_RANK = 12;
const FITS_PER_TRAIT = 20;
/** Pruning's fits, in fits of the full rank. */
const PRUNING_FITS = 4;

export function work(data: DataShape, options: Options): Work {
  const { variant, structure, iterations } = options;
  const [entities, searches] = [data.users + data.items, structure === 'search'];
  const rank = searches ? Math.min(options.rank, USUAL_RANK) : options.rank;
  const sweeps = Math.min(iterations, USUAL_SWEEPS);
  const fits = 1 + (searches ? FITS_PER_TRAIT * rank : prunes(data, options) ? PRUNING_FITS : 0);
  const meanField = fits * sweeps * rank * (ENTRY_NANOSECONDS * data.entries + ENTITY_NANOSECONDS * entities);
  const blockSweep = rank * rank * (MOMENT_NANOSECONDS * data.entries + SOLVE_NANOSECONDS * rank * entities);
  const generalized = variant === 'generalized' ? (sweeps / 3) * blockSweep : 0;
  const remedy = searches
    ? 'Set structure to given'
    : generalized > meanField
      ? 'Use variant mean-field'
      : 'Lower rank or iterations';
  return { seconds: 1e-9 * (meanField + generalized), shorten: `${remedy} to shorten it.` };
}
