// Training a member on from an earlier fit of it, to much the same rows.
import type { DenseRows } from '../../../bindings/arrays.js';
import { uploadParameters, type StoredParameters } from '../../serving/parameters.js';
import type { OptionValues } from '../../serving/scorer.js';
import type { Method } from '../../training/method.js';
import { inOneMemory } from '../../training/sharding.js';
import { ials, trainIals } from '../ials/index.js';
import { spectral, trainSpectral } from '../spectral/index.js';

export interface Configured {
  readonly method: Method;
  readonly options: OptionValues;
}

/** The sweeps that bring earlier factors to where a whole fit would. */
const WARM_SWEEPS = { ials: 3, spectral: 2 };

function withTrainer<Own extends Configured>(own: Own, sweeps: number, train: Method['train']): Own {
  return { ...own, method: { ...own.method, train }, options: { ...own.options, iterations: sweeps } };
}

/** Starts from `earlier` and makes fewer sweeps, where the method has factors to start from. */
export function warmStarted<Own extends Configured>(own: Own, earlier: StoredParameters): Own {
  const { userFactors, itemFactors, itemVectors } = earlier as Record<string, DenseRows | undefined>;
  if (own.method === ials && userFactors && itemFactors) {
    const start = { user: userFactors, item: itemFactors };
    return withTrainer(own, WARM_SWEEPS.ials, (context) => trainIals(inOneMemory(context) as never, start));
  }
  if (own.method === spectral && itemVectors)
    return withTrainer(own, WARM_SWEEPS.spectral, (context) => trainSpectral(context as never, itemVectors));
  return own;
}

/** Gives `earlier` as it is. */
export const reused = <Own extends Configured>(own: Own, earlier: StoredParameters): Own =>
  withTrainer(own, 1, ({ space }) => ({ sweep: async () => 0, parameters: () => uploadParameters(space, earlier) }));
