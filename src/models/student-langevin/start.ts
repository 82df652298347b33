// Where the chain starts, and how noisy the ratings are. As in the paper, both come from a short Gibbs fit.
import type { Csr, DoubleMatrix } from '../../../bindings/arrays.js';
import type { DataShape } from '../../data/observations.js';
import { copyInto, transposeInto } from '../../linalg/elementwise.js';
import { Histories } from '../../serving/histories.js';
import { resolveOptions } from '../../serving/options.js';
import type { OptionValues } from '../../serving/scorer.js';
import type { Method, TrainingContext } from '../../training/method.js';
import { bpmf } from '../bpmf/index.js';
import type { BpmfParameters } from '../bpmf/parameters.js';
import type { LangevinOptions } from './options.js';

const GIBBS_SWEEPS = 50;
const gibbs = bpmf as Method;

function gibbsOptions(data: DataShape, { iterations, steps }: LangevinOptions): OptionValues {
  const plain = { rank: 10, patternRank: 0, entityNoise: false, timeTerms: false };
  const sweeps = Math.min(GIBBS_SWEEPS, Math.max(10, iterations * steps));
  return resolveOptions(gibbs.options, { ...plain, iterations: sweeps, burnIn: Math.floor(0.4 * sweeps) }, data);
}

export const gibbsBytes = (data: DataShape, options: LangevinOptions, threads: number): number =>
  gibbs.memory(data, gibbsOptions(data, options) as never, threads);

/**
 * Returns the deviation of the noise. With the `gibbs` start, it also fills `state` with the fit, less the mean rating
 * and in units of that noise.
 */
export function fitGibbs(context: TrainingContext<LangevinOptions>, state: DoubleMatrix): Promise<number> {
  const { space, data } = context;
  const options = gibbsOptions(data, context.options);
  return space.scopeAsync(async () => {
    const key = (purpose: string, sweep?: number): number => context.key(`start ${purpose}`, sweep);
    const trainer = await gibbs.train({ space, data, options: options as never, key, note: () => undefined });
    for (let sweep = 0; sweep < Number(options.iterations); sweep++) await space.scopeAsync(() => trainer.sweep(sweep));
    const parameters = (await trainer.parameters()) as BpmfParameters;
    const noise = context.options.noise || parameters.units.view()[1] * Math.sqrt(parameters.noiseVariance.view()[0]);
    if (context.options.start !== 'gibbs') return noise;

    // Scores come out in the chain's units, so that no digits are lost to a large mean.
    parameters.units.write([0, parameters.units.view()[1] / noise]);
    const scores = space.matrix(data.users, data.items);
    gibbs
      .scorer({ space, data, histories: new Histories(data), options: options as never, parameters })
      .users(Int32Array.from({ length: data.users }, (_, user) => user))
      .scoreAll(scores);
    if (data.users > data.items) transposeInto(space, scores, state);
    else copyInto(space, scores, state);
    return noise;
  });
}

export function placeRatings(ratings: Csr, state: DoubleMatrix): void {
  const [offsets, indices, values] = [ratings.offsets.view(), ratings.indices.view(), ratings.values.view()];
  for (let row = 0; row < ratings.rows; row++) {
    const cells = state.row(row);
    for (let entry = offsets[row]; entry < offsets[row + 1]; entry++) cells[indices[entry]] = values[entry];
  }
}
