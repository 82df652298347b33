// Users have no parameters, so new events change their lists at once. What is left to train is the items that are new,
// or that have grown by half since they were trained. Everything else is held still.
//
// A pass takes the positions around those items, and a random sample of the rest, where they serve as negatives. The
// items are then commoner than in the log, which raises their logits by a known amount, as in a case-control study.
import { type Csr, type Ints } from '../../../bindings/arrays.js';
import { columnCounts } from '../../linalg/algebra.js';
import type { UpdateContext } from '../../training/method.js';
import { grownMatrix, grownValues } from '../common/updating.js';
import { allSegments, Descent, drawWeightsOf, K } from './descent.js';
import type { SequenceOptions } from './options.js';
import type { SequenceParameters } from './parameters.js';

type Context = UpdateContext<SequenceOptions, SequenceParameters>;

/** An item is trained on all its events, so at this growth a new event pays for three at most. */
const GROWTH = 1.5;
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
    space.kernels.fillNormal(known, data.items, key('item factors'), K.sd, factors);
  itemBiases.write(drawWeightsOf(counts.subarray(known)).map(space.kernels.scalarLog), known);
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

const positionsIn = (segments: Int32Array): number => segments.reduce((sum, cell, at) => sum + (at % 2) * cell, 0);

interface Schedule {
  /** The most positions in a pass. */
  readonly positions: number;
  /** How many times commoner the moving items are in a pass than in the log. */
  readonly enrichment: number;
  segmentsFor(iteration: number): { segments: Ints; count: number };
}

function scheduleAround({ space, key }: Context, events: Csr, moving: Ints, ownEvents: number): Schedule {
  const all = allSegments(space, events);
  const everywhere = all.segments.view().subarray(0, 2 * all.count);
  const total = positionsIn(everywhere);
  const sampled = Math.max(LEAST_SAMPLE, K.bg * ownEvents);
  if (sampled + (1 + K.reach) * ownEvents >= total) return { positions: total, enrichment: 1, segmentsFor: () => all };

  const draws = Math.ceil((sampled * all.count) / total);
  const segments = space.ints(2 * ((1 + K.reach) * ownEvents + draws));
  const around = segments.read(2 * space.kernels.segmentsAround(events, moving, K.reach, K.segment, segments));
  const [picks, own, expected] = [space.ints(draws), positionsIn(around), (draws * total) / all.count];
  return {
    positions: own + draws * K.segment,
    enrichment: (total + expected) / (own + expected),
    segmentsFor(iteration) {
      space.kernels.fillIntegers(key('sample', iteration), all.count, picks, draws);
      const [source, target] = [all.segments.view(), segments.write(around).view()];
      picks.view().forEach((pick, at) => target.set(source.subarray(2 * pick, 2 * pick + 2), around.length + 2 * at));
      return { segments, count: around.length / 2 + draws };
    },
  };
}

export async function updateSequences(context: Context): Promise<SequenceParameters> {
  const { space, data, key } = context;
  const events = space.pattern(data.events!);
  const counts = columnCounts(space, events);
  const parameters = await grown(context, counts);
  const trained = parameters.trainedCounts.read();
  const isMoving = counts.map((count, item) => Number(count > GROWTH * trained[item]));
  const movers = [...isMoving.keys()].filter((item) => isMoving[item]);
  if (movers.length === 0) return parameters;

  const moving = space.ints(isMoving);
  const ownEvents = movers.reduce((sum, item) => sum + counts[item], 0);
  const { positions, enrichment, segmentsFor } = scheduleAround(context, events, moving, ownEvents);
  const options = { ...context.options, iterations: Math.min(K.uit, context.options.iterations) };
  const plan = { positions, drawWeights: drawWeightsFavouring(movers, counts), moving };
  const descent = new Descent(space, events, parameters, options, plan);
  const shiftBiases = (shift: number): void => {
    const biases = parameters.itemBiases.view();
    for (const item of movers) biases[item] += shift;
  };

  const lift = space.kernels.scalarLog(enrichment);
  shiftBiases(lift);
  for (let iteration = 0; iteration < options.iterations; iteration++) {
    const { segments, count } = segmentsFor(iteration);
    await descent.pass(segments, count, iteration, key);
  }
  shiftBiases(-lift);
  parameters.trainedCounts.write(trained.map((count, item) => (isMoving[item] ? counts[item] : count)));
  return parameters;
}
