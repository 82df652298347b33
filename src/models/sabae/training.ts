// Restarts, then EM on the chosen variant until the bound settles.
import type { Floats, Matrix } from '../../../bindings/arrays.js';
import type { Workspace } from '../../../bindings/workspace.js';
import type { DataShape } from '../../data/observations.js';
import { copyInto } from '../../linalg/elementwise.js';
import { within } from '../../serving/options.js';
import type { Trainer, TrainingContext } from '../../training/method.js';
import { compose, type Composition } from './composition.js';
import { MOST_LEVELS } from './distribution.js';
import { traitsOf, type SabaeOptions } from './options.js';
import type { MixtureParameters, Role } from './parameters.js';
import { forBoth } from './parameters.js';

/**
 * EM first takes all that the factors could explain for noise, and on sparse rows they may shrink to zero before they
 * find it. A warm start gives them some rounds alone, with a share of that noise. It follows the blocks' first fit, or
 * the factors would take what tells the clusters apart.
 */
export const WARM_ROUNDS = 15;
const WARM_NOISE_SHARE = 0.25;
/** Rows for each user and item, from which factors find their way without it. */
const AMPLE_ROWS = 24;
/** For each row. A warm start that only fits noise raises the bound too, but by less. */
const LEAST_WARM_GAIN = 0.05;

export const triesWarmStart = ({ users, items, entries }: DataShape, options: SabaeOptions): boolean =>
  Boolean(traitsOf(options).factors) && entries < AMPLE_ROWS * (users + items);

/** The sweeps that each restart gets, and that a graph's model gets without the graph. */
export const openingSweeps = ({ iterations }: SabaeOptions): number => within(Math.floor(iterations / 2), 1, 12);

/** Puts each row wholly in the given cluster. */
export function hardMemberships(space: Workspace, picks: Int32Array, clusters: number): Matrix {
  const memberships = space.matrix(picks.length, clusters);
  const cells = memberships.cells.view();
  picks.forEach((cluster, row) => (cells[row * memberships.stride + cluster] = 1));
  return memberships;
}

function randomClusters(space: Workspace, key: number, count: number, clusters: number): Int32Array {
  return space.scope(() => {
    const picks = space.ints(count);
    space.kernels.fillIntegers(key, clusters, picks, count);
    return picks.read();
  });
}

/** The memberships of the best of several short fits of the base model. Every variant starts from them. */
export async function bestStart(context: TrainingContext<SabaeOptions>): Promise<Record<Role, Matrix>> {
  const { space, data, key } = context;
  const options = { ...context.options, variant: 'shared-weights', missing: 'marginalize' } as const;
  const base = { ...context, options, data: traitsOf(context.options).featureless ? { ...data, side: {} } : data };
  const sweeps = openingSweeps(options);
  const best = forBoth((role) => space.matrix(data[`${role}s`], options[`${role}Clusters`]));
  let bestBound = -Infinity;
  for (let restart = 0; restart < options.restarts; restart++) {
    await space.scopeAsync(async () => {
      const start = forBoth((role) => {
        const { rows, columns } = best[role];
        return hardMemberships(space, randomClusters(space, key(`${role} clusters`, restart), rows, columns), columns);
      });
      const { em } = compose(base, start);
      await em.begin();
      let bound = NaN;
      for (let left = sweeps - 1; left >= 0; left--)
        bound = await em.sweep(space.kernels.scalarExp((space.kernels.scalarLog(options.temperature) * left) / sweeps));
      if (restart > 0 && !(bound > bestBound)) return;
      bestBound = bound;
      for (const { own } of em.inferredSides) copyInto(space, own.memberships, best[own.role]);
    });
  }
  return best;
}

async function begun(
  context: TrainingContext<SabaeOptions>,
  start: Record<Role, Matrix>,
  warm: boolean,
): Promise<Composition> {
  const composition = compose(context, start);
  await composition.em.begin();
  if (warm) await composition.em.warmUp(WARM_ROUNDS, WARM_NOISE_SHARE);
  return composition;
}

/** Compares a short fit from each kind of start. */
async function warmStartPays(context: TrainingContext<SabaeOptions>, start: Record<Role, Matrix>): Promise<boolean> {
  const { space, data, options } = context;
  if (!triesWarmStart(data, options)) return false;
  const boundFrom = (warm: boolean): Promise<number> =>
    space.scopeAsync(async () => {
      const { em } = await begun(context, start, warm);
      for (let sweep = 0; sweep < openingSweeps(options); sweep++) await em.sweep();
      return em.bound();
    });
  return (await boundFrom(true)) - (await boundFrom(false)) > LEAST_WARM_GAIN * data.entries;
}

function scaleLevels(space: Workspace, values: Float32Array): Floats | undefined {
  const distinct = space.scope(() => {
    const levels = space.floats(MOST_LEVELS);
    const found = space.kernels.tallyLevels(
      space.floats(values),
      values.length,
      MOST_LEVELS,
      levels,
      space.ints(MOST_LEVELS),
    );
    return found > MOST_LEVELS ? undefined : levels.read(found);
  });
  return distinct && space.floats(distinct);
}

export async function trainMixture(context: TrainingContext<SabaeOptions>): Promise<Trainer<MixtureParameters>> {
  const { space, data, options } = context;
  const levels = options.response === 'gaussian' ? scaleLevels(space, data.matrix.values) : undefined;
  const start = await bestStart(context);
  const { em, link, parameters } = await begun(context, start, await warmStartPays(context, start));
  const linkedFrom = traitsOf(options).graphs ? Math.min(openingSweeps(options), options.iterations - 1) : undefined;
  let [loss, gain] = [Infinity, Infinity];
  return {
    warmUp: linkedFrom,
    async sweep(iteration) {
      if (iteration === linkedFrom) link();
      const before = iteration > (linkedFrom ?? 0) ? loss : Infinity;
      loss = -(await em.sweep()) / data.entries;
      gain = before - loss;
      return loss;
    },
    converged: () => options.tolerance > 0 && gain < options.tolerance,
    parameters: () => ({ ...parameters(), levels }),
  };
}
