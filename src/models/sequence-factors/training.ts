// Training on every position, from a random start or from parameters that were trained before.
import { evenRanges } from '../../../bindings/ranges.js';
import { columnCounts } from '../../linalg/algebra.js';
import type { Trainer, TrainingContext } from '../../training/method.js';
import { allSegments, Descent, drawWeightsOf, K } from './descent.js';
import type { SequenceOptions } from './options.js';
import { DECAYS, type SequenceParameters } from './parameters.js';

export async function startingParameters(
  { space, data, options, key }: TrainingContext<SequenceOptions>,
  counts: Int32Array,
): Promise<SequenceParameters> {
  const itemFactors = space.matrix(data.items, options.rank);
  await space.run('fillNormal', evenRanges(data.items), key('item factors'), K.sd, itemFactors);
  const inputFactors = options.tied ? undefined : space.matrix(data.items, options.rank);
  inputFactors?.cells.write(itemFactors.cells.view());
  const itemBiases = space.floats(Float32Array.from(counts, (count) => Math.sqrt(count + 1)));
  space.kernels.applyLog(itemBiases, data.items);
  return {
    itemFactors,
    inputFactors,
    itemBiases,
    gates: space.matrix(DECAYS, options.rank).write(new Float32Array(DECAYS * options.rank).fill(K.gate)),
    squares: space.matrix(data.items, 3),
    gateSquares: space.floats(DECAYS),
    trainedCounts: space.floats(data.items),
  };
}

export async function trainSequences(
  context: TrainingContext<SequenceOptions>,
  previous?: SequenceParameters,
): Promise<Trainer<SequenceParameters>> {
  const { space, data, options, key } = context;
  const { times } = data.events!;
  if (times.every((time) => Object.is(time, times[0]))) {
    context.note(
      `${Number.isNaN(times[0]) ? 'No row has a time' : 'All rows have the same time'}, so sequence-factors took each ` +
        "user's rows in an arbitrary order. A row's position in its history will do as a time.",
    );
  }
  const events = space.pattern(data.events!);
  const counts = columnCounts(space, events);
  const parameters = previous ?? (await startingParameters(context, counts));
  parameters.trainedCounts.write(counts);
  const { segments, count } = allSegments(space, events);
  const plan = { positions: events.entries, drawWeights: drawWeightsOf(counts) };
  const descent = new Descent(space, events, parameters, options, plan);
  return { sweep: (iteration) => descent.pass(segments, count, iteration, key), parameters: () => parameters };
}
