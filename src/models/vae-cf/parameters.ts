// What a model keeps: everybody's posterior, and the user encoders for visitors.
import type { Doubles, Floats, Matrix } from '../../../bindings/arrays.js';
import type { Workspace } from '../../../bindings/workspace.js';
import { threaded } from '../../linalg/steps.js';
import type { LiveParameters } from '../../serving/parameters.js';
import { blankLike } from '../common/neural/weights.js';
import { mapStages, shapesOf, type Encoder } from './architecture.js';
import type { Options } from './options.js';
import { embeddingsOf, variancesOf } from './prior.js';
import type { Side } from './side.js';
import type { Training } from './training.js';

export type Parameters = LiveParameters & {
  readonly userFactors: Matrix;
  readonly userVariances: Matrix;
  readonly itemFactors: Matrix;
  readonly itemVariances: Matrix;
  /** The item embeddings that the user encoders read. Their products with Φ₀ are kept in its place. */
  readonly feedback: Matrix;
  /** Of the users. */
  readonly priorMeans: Matrix;
  readonly priorDeviations: Floats;
  readonly units: Doubles;
  /** The variance of a standardised rating around the product of its embeddings. */
  readonly noise: Doubles;
};

const ENCODERS = ['mean', 'variance'];

/** Encodes a side once more, fed its partners' means in place of a sample, whose noise would only cost accuracy. */
const encodeForServing = threaded(function* (space, options: Options, side: Side, partners: Side, served: Matrix[]) {
  const feedback = yield* embeddingsOf(space, options, partners.prior, partners.posteriors.means);
  const [means, logVariances] = [blankLike(space, side.sample), blankLike(space, side.sample)];
  yield* side.encodeAll(feedback, { means, logVariances });
  const { prior } = side;
  const results = [
    yield* embeddingsOf(space, options, prior, means),
    variancesOf(space, prior, logVariances),
    feedback,
  ];
  served.forEach((target, at) => target.cells.write(results[at].cells.view()));
});

export async function parametersOf(
  space: Workspace,
  options: Options,
  { sides, units }: Training,
  noise: number,
): Promise<Parameters> {
  const [users, items] = sides;
  const [userFactors, userVariances, itemFactors, itemVariances, feedback] = [users, users, items, items, items].map(
    ({ sample }) => blankLike(space, sample),
  );
  await encodeForServing(space, options, users, items, [userFactors, userVariances, feedback]);
  await encodeForServing(space, options, items, users, [itemFactors, itemVariances]);
  const layers: Record<string, Matrix | undefined> = {};
  users.encoders.forEach((encoder, which) =>
    mapStages(encoder, ({ weights, biases }, name) => {
      layers[`${ENCODERS[which]}_${name}_weights`] = weights.values;
      layers[`${ENCODERS[which]}_${name}_biases`] = biases?.values;
    }),
  );
  return {
    userFactors,
    userVariances,
    itemFactors,
    itemVariances,
    feedback,
    priorMeans: users.prior.means.values,
    priorDeviations: users.prior.deviations,
    units,
    noise: space.doubles([noise]),
    ...layers,
  };
}

/** The user encoders, for the means and then for the variances. */
export function encodersIn(parameters: Parameters, options: Options): Encoder[] {
  return ENCODERS.map((prefix) =>
    mapStages(shapesOf(options, parameters.feedback.rows), ({ activation }, name) => {
      const [weights, biases] = ['weights', 'biases'].map((part) => parameters[`${prefix}_${name}_${part}`] as Matrix);
      return { weights: { values: weights }, biases: biases && { values: biases }, activation };
    }),
  );
}
