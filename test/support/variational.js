// Drives hbmf and vb-lfm one block at a time.
import { keysFor } from '../../src/data/keys.js';
import { resolveOptions } from '../../src/serving/options.js';
import { above } from './assertions.js';
import { onThreads } from './dense.js';
import { generator } from './planted.js';

export const range = (count) => Array.from({ length: count }, (_, at) => at);
export const inner = (a, b) => a.reduce((sum, value, at) => sum + value * b[at], 0);

/**
 * Ratings of rank 2 with noise of variance 0.25. A user's factors are mostly a linear map of the features x and y, and
 * their bias is 0.5 x. The feature `junk` has no effect. Users from `rated` on have no training rows.
 */
export function regressed({ users = 70, rated = 60, items = 50 } = {}) {
  const { normal, uniform } = generator(3);
  const userFeatures = range(users).map((id) => ({ id, x: normal(), y: normal(), junk: normal() }));
  const itemFeatures = range(items).map((id) => ({ id, z: normal(), shelf: `s${id % 3}` }));
  const itemFactors = itemFeatures.map(({ z }) => [0.7 * z + 0.5 * normal(), normal()]);
  const [train, cold] = [[], []];
  for (const { id: user, x, y } of userFeatures) {
    const factors = [x + 0.5 * y + 0.2 * normal(), y + 0.2 * normal()];
    itemFactors.forEach((own, item) => {
      const value = 10 + 0.5 * x + inner(factors, own) + 0.5 * normal();
      if (uniform() < 0.5) (user < rated ? train : cold).push({ user, item, value });
    });
  }
  return { train, cold, side: { userFeatures, itemFeatures } };
}

/** Hands `action` the state from which `method` would train, with ratings less 10 and not rescaled. */
export const withAscent = (method, start, rows, given, action) =>
  onThreads(1, async (space) => {
    const { data } = rows.read('explicit');
    const options = resolveOptions(method.options, given, data);
    await action(await start({ space, data, options, key: keysFor(1) }, space.doubles([10, 1])));
  });

/** Runs the named blocks in turn, and fails if any of them lowers the bound or if none of its runs raises it. */
export async function climbsByBlocks(ascent, blocks, sweeps = 6) {
  const all = Object.entries({ ...blocks, noise: async () => ascent.updateNoise(await ascent.squaredError()) });
  const bestGains = all.map(() => 0);
  let bound = ascent.bound(await ascent.squaredError());
  for (const sweep of range(sweeps)) {
    for (const [at, [name, block]] of all.entries()) {
      await block();
      const gain = ascent.bound(await ascent.squaredError()) - bound;
      above(gain, -2e-7, `${name} in sweep ${sweep}`);
      bestGains[at] = Math.max(bestGains[at], gain);
      bound += gain;
    }
  }
  all.forEach(([name], at) => above(bestGains[at], 1e-6, `the best gain of ${name}`));
}

export function lossNeverRises({ info }) {
  info.curve.slice(1).forEach(({ loss }, at) => above(info.curve[at].loss - loss, -1e-6, `gain after sweep ${at + 1}`));
}
