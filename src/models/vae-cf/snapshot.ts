// From the state of training to the arrays that a model keeps.
import type { Matrix } from '../../../bindings/arrays.js';
import type { Workspace } from '../../../bindings/workspace.js';
import { threaded } from '../../linalg/steps.js';
import { blankLike } from '../common/neural/weights.js';
import { mapStages } from './architecture.js';
import type { Options } from './options.js';
import { ENCODERS, layerArray, type Parameters } from './parameters.js';
import { embeddingsOf, variancesOf } from './prior.js';
import type { Side } from './side.js';
import type { Training } from './training.js';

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
      layers[layerArray(ENCODERS[which], name, 'weights')] = weights.values;
      layers[layerArray(ENCODERS[which], name, 'biases')] = biases?.values;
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
