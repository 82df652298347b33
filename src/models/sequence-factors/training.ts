import type { Csr } from '../../../bindings/arrays.js';
import { evenRanges } from '../../../bindings/ranges.js';
import { columnCounts } from '../../linalg/algebra.js';
import type { Trainer, TrainingContext } from '../../training/method.js';
import { Descent, drawWeightsOf } from './descent.js';
import type { SequenceOptions } from './options.js';
import { DECAYS, type SequenceParameters } from './parameters.js';
import { fixedSchedule, segmentsOf, type Schedule } from './schedule.js';

export const STARTING_DEVIATION = 0.03;
const STARTING_GATE = 0.3;

async function startingParameters(
  { space, data, options, key }: TrainingContext<SequenceOptions>,
  counts: Int32Array,
): Promise<SequenceParameters> {
  const itemFactors = space.matrix(data.items, options.rank);
  await space.run('fillNormal', evenRanges(data.items), key('item factors'), STARTING_DEVIATION, itemFactors);
  const inputFactors = options.tied ? undefined : space.matrix(data.items, options.rank);
  inputFactors?.cells.write(itemFactors.cells.view());
  const itemBiases = space.floats(drawWeightsOf(counts));
  space.kernels.applyLog(itemBiases, data.items);
  return {
    itemFactors,
    inputFactors,
    itemBiases,
    gates: space.matrix(DECAYS, options.rank).write(new Float32Array(DECAYS * options.rank).fill(STARTING_GATE)),
    squares: space.matrix(data.items, 3),
    gateSquares: space.floats(DECAYS),
    trainedCounts: space.floats(data.items),
  };
}

export function trainerFor(
  { space, options, key }: TrainingContext<SequenceOptions>,
  events: Csr,
  parameters: SequenceParameters,
  schedule: Schedule,
): Trainer<SequenceParameters> {
  const counts = columnCounts(space, events);
  parameters.trainedCounts.write(counts);
  const descent = new Descent(space, events, parameters, options, { schedule, drawWeights: drawWeightsOf(counts) });
  return { sweep: (iteration) => descent.pass(iteration, key), parameters: () => parameters };
}

export async function trainSequences(context: TrainingContext<SequenceOptions>): Promise<Trainer<SequenceParameters>> {
  const { space, data } = context;
  const { times } = data.events!;
  if (times.every((time) => Object.is(time, times[0]))) {
    context.note(
      `${Number.isNaN(times[0]) ? 'No row has a time' : 'All rows have the same time'}, so sequence-factors took each ` +
        "user's rows in an arbitrary order. A row's position in its history will do as a time.",
    );
  }
  const events = space.pattern(data.events!);
  const parameters = await startingParameters(context, columnCounts(space, events));
  return trainerFor(context, events, parameters, fixedSchedule(space, segmentsOf(space, events)));
}
