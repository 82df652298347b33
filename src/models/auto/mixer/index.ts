// The default's time-aware ranker: sources propose candidates, and small networks order them. training.ts makes one.
import type { LiveParameters } from '../../../serving/parameters.js';
import type { OptionValues } from '../../../serving/scorer.js';
import type { AssembledMethod, Method, PoolingContext, UpdateContext } from '../../../training/method.js';
import { recentPopular } from '../../recent-popular/index.js';
import { poolUses } from '../../recent-popular/privacy.js';
import { sequenceFactors } from '../../sequence-factors/index.js';
import { transitions } from '../../transitions/index.js';
import { blend } from '../blend/index.js';
import { contextOf, forgetInBlend, poolInBlend } from '../blend/privacy.js';
import { prefixed, unprefixed } from '../prefixes.js';
import { hasNetworks, mixerServing } from './serving.js';
import { CANDIDATE_WINDOW, WINDOWS } from './trends.js';

const sourcesOf = (options: OptionValues): Method[] => (hasNetworks(options) ? [sequenceFactors, transitions] : []);

export const mixer: AssembledMethod = {
  ...mixerServing,
  title: 'A learned mix of ranking methods, trends and repeats',
  defersUpdates: true,
  uses: blend.uses,
  updatesFeatures: true,
  memory: (data, options, threads) =>
    sourcesOf(options).reduce(
      (sum, method) => sum + method.memory(data, unprefixed(method, options), threads),
      blend.memory(data, options, threads),
    ),

  forget: forgetInBlend,

  poolUsers(context) {
    const [uses] = (context.parameters.fittedLog as Float64Array | undefined) ?? [Infinity];
    const windows = [...WINDOWS, CANDIDATE_WINDOW].map((share) => share * uses);
    const recent = contextOf(recentPopular, context) as PoolingContext<never>;
    return { ...poolInBlend(context), ...prefixed(recentPopular, poolUses(recent, windows)) };
  },

  /** The sources advance, and the networks stay. */
  async update(context) {
    const all: LiveParameters = { ...context.previous, ...(await blend.update!(context)) };
    for (const method of sourcesOf(context.options)) {
      await context.space.pacer.pause();
      const own = {
        ...context,
        options: unprefixed(method, context.options),
        previous: unprefixed(method, context.previous),
      };
      Object.assign(all, prefixed(method, await method.update!(own as UpdateContext<never>)));
    }
    return all;
  },
};
