import type { DataShape, Observations } from '../../data/observations.js';
import type { Work } from '../../training/duration.js';
import { TRIAL_LIMITS, TRIAL_SWEEPS } from './choice.js';
import type { Options } from './options.js';
import { LIMITS, searchWork, type Limits } from './targets.js';
import { WEIGHT_COST } from './weights.js';

/** For one multiplication and addition, and for one operation of the search under top-k. */
const PRODUCT_SECONDS = 1e-10;
const SEARCH_SECONDS = 3e-10;
/** The loss has usually settled by then. */
const TYPICAL_SWEEPS = 40;

type Form = 'graphs' | 'features' | 'top-k';

/** One fit. A fit past the limits is skipped or refused, and so costs nothing. */
function fitSeconds(
  { users, items, entries, side = {} }: DataShape & Partial<Observations>,
  { rank, neighbours }: Options,
  form: Form,
  sweeps: number,
  limits: Limits,
): number {
  if (form === 'graphs') {
    const reach = (nodes: number, edges = 0): number => 1 + edges / nodes;
    const spread = reach(users, side.userGraph?.values.length) * reach(items, side.itemGraph?.values.length);
    const filled = Math.min(entries * spread, users * items, limits.cells);
    return PRODUCT_SECONDS * sweeps * filled * (rank + 3) * (rank + 3);
  }
  const [smaller, larger] = [Math.min(users, items), Math.max(users, items)];
  const smoothing =
    larger * larger * WEIGHT_COST +
    larger * (form === 'top-k' ? searchWork(neighbours, entries, smaller) : 2 * (entries + smaller * smaller));
  if (users * items > limits.cells || smoothing > limits.work) return 0;
  const passes = PRODUCT_SECONDS * sweeps * users * items * 2 * (rank + 3);
  return passes + (form === 'top-k' ? SEARCH_SECONDS : PRODUCT_SECONDS) * smoothing;
}

export function smoothSvdWork(data: DataShape & Partial<Observations>, options: Options): Work {
  const { variant, iterations, neighbours } = options;
  const { userGraph, itemGraph, userFeatures, itemFeatures } = data.side ?? {};
  const sweeps = Math.min(iterations, TYPICAL_SWEEPS);
  if (variant !== 'auto') {
    const described = variant !== 'network' && (userFeatures ?? itemFeatures);
    const form = variant === 'top-k' ? variant : described ? 'features' : 'graphs';
    const shorten = {
      graphs: `Lower iterations, which is ${iterations}, or pass fewer edges, to shorten it.`,
      features: 'Set variant to "network" to shorten it.',
      'top-k': `Lower neighbours, which is ${neighbours}, or set variant to "network", to shorten it.`,
    };
    return { seconds: fitSeconds(data, options, form, sweeps, LIMITS), shorten: shorten[form] };
  }
  const tried: Form[] = ['graphs', 'top-k'];
  if (userGraph && itemGraph) tried.push('graphs');
  for (const features of [userFeatures, itemFeatures]) if (features) tried.push('features');
  const secondsOf = (count: number): number[] =>
    tried.map((form) => fitSeconds(data, options, form, count, TRIAL_LIMITS));
  const trials = secondsOf(Math.min(iterations, TRIAL_SWEEPS)).reduce((sum, seconds) => sum + seconds);
  return {
    seconds: trials + Math.max(...secondsOf(sweeps)),
    shorten: 'Set variant, which skips the trials, to shorten it.',
  };
}
