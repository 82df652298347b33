// Users have no parameters, so new events change their lists at once. What is left to train is the items that are new,
// or that have grown by half since they were trained. Everything else is held still.
//
// A pass takes the positions around those items, and a random sample of the rest. The items are then targets as often
// as in the whole log, but negatives at far fewer positions, so each of those counts for more.
import { type Csr, type Ints } from '../../../bindings/arrays.js';
import { columnCounts } from '../../linalg/algebra.js';
import type { UpdateContext } from '../../training/method.js';
import { grownMatrix, grownValues } from '../common/updating.js';
import { Descent, drawWeightsOf } from './descent.js';
import type { SequenceOptions } from './options.js';
import type { SequenceParameters } from './parameters.js';
import { fixedSchedule, focusedSchedule, positionsIn, SEGMENT, segmentsOf, type Schedule } from './schedule.js';
import { STARTING_DEVIATION } from './training.js';

type Context = UpdateContext<SequenceOptions, SequenceParameters>;

/** An item is trained on all its events, so at this growth a new event pays for three at most. */
const GROWTH = 1.5;
/** The positions after an item that train its input vector. */
const REACH = 3;
/** Positions sampled from the rest of the log. With fewer, new items crowd the lists. */
const SAMPLE_PER_EVENT = 4;
const LEAST_SAMPLE = 4096;
/** The moving items get at least this share of the negatives. */
const LEAST_DRAWS = 0.25;

/** New items start as they would in a fit. */
async function grown({ space, data, previous, key }: Context, counts: Int32Array): Promise<SequenceParameters> {
  const known = previous.itemFactors.rows;
  const itemFactors = grownMatrix(space, previous.itemFactors, data.items);
  const inputFactors = previous.inputFactors && grownMatrix(space, previous.inputFactors, data.items);
  const itemBiases = grownValues(space, previous.itemBiases, data.items);
  for (const factors of inputFactors ? [itemFactors, inputFactors] : [itemFactors])
    space.kernels.fillNormal(known, data.items, key('item factors'), STARTING_DEVIATION, factors);
  itemBiases.write(
    drawWeightsOf(counts.subarray(known)).map((weight) => space.kernels.scalarLog(weight)),
    known,
  );
  const squares = grownMatrix(space, previous.squares, data.items);
  const trainedCounts = grownValues(space, previous.trainedCounts, data.items);
  return { ...previous, itemFactors, inputFactors, itemBiases, squares, trainedCounts };
}

function drawWeightsFavouring(movers: readonly number[], counts: Int32Array): Float32Array {
  const weights = drawWeightsOf(counts);
  const own = movers.reduce((sum, item) => sum + weights[item], 0);
  const others = weights.reduce((sum, weight) => sum + weight, -own);
  const boost = Math.max(1, (LEAST_DRAWS / (1 - LEAST_DRAWS)) * (others / own));
  for (const item of movers) weights[item] *= boost;
  return weights;
}

/** `enrichment` is how many times commoner the moving items are in a pass than in the log. */
function scheduleAround(
  { space, key }: Context,
  events: Csr,
  moving: Ints,
  ownEvents: number,
): { schedule: Schedule; enrichment: number } {
  const all = segmentsOf(space, events);
  const total = positionsIn(all);
  const [mostAround, sampled] = [(1 + REACH) * ownEvents, Math.max(LEAST_SAMPLE, SAMPLE_PER_EVENT * ownEvents)];
  if (mostAround + sampled >= total) return { schedule: fixedSchedule(space, all), enrichment: 1 };
  const around = space.scope(() => {
    const segments = space.ints(2 * mostAround);
    return segments.read(2 * space.kernels.segmentsAround(events, moving, REACH, SEGMENT, segments));
  });
  const schedule = focusedSchedule(space, key, around, all, sampled / total);
  return { schedule, enrichment: (total + sampled) / schedule.positions };
}

export async function updateSequences(context: Context): Promise<SequenceParameters> {
  const { space, data, options, key } = context;
  const events = space.pattern(data.events!);
  const counts = columnCounts(space, events);
  const parameters = await grown(context, counts);
  await space.pacer.pause();
  const trained = parameters.trainedCounts.read();
  const isMoving = counts.map((count, item) => Number(count > GROWTH * trained[item]));
  const movers = [...isMoving.keys()].filter((item) => isMoving[item]);
  if (movers.length === 0) return parameters;

  const moving = space.ints(isMoving);
  const ownEvents = movers.reduce((sum, item) => sum + counts[item], 0);
  const { schedule, enrichment } = scheduleAround(context, events, moving, ownEvents);
  const emphasis = Float32Array.from(isMoving, (moves) => (moves ? enrichment : 1));
  const plan = { schedule, emphasis, drawWeights: drawWeightsFavouring(movers, counts), moving };
  await space.pacer.pause();
  const descent = new Descent(space, events, parameters, options, plan);
  for (let iteration = 0; iteration < options.iterations; iteration++) await descent.pass(iteration, key);
  parameters.trainedCounts.write(trained.map((count, item) => (isMoving[item] ? counts[item] : count)));
  return parameters;
}
