// One run of EM from a random start, and the trainers made of it.
import { padded, type SparseRows } from '../../../bindings/arrays.js';
import type { DataShape } from '../../data/observations.js';
import { threaded } from '../../linalg/steps.js';
import type { ValuesOf } from '../../serving/options.js';
import { entityBytes, sparseBytes } from '../../training/memory.js';
import type { Trainer, TrainingContext } from '../../training/method.js';
import { gridBytes } from '../common/grid.js';
import { countLevels } from '../common/levels.js';
import { encode, type Coding, type UserScales } from './coding.js';
import { entryGridOf, type EntryGrid } from './entry-grid.js';
import { sidesOf, type Form, type Regularization } from './form.js';
import { GAUSSIAN_SLOTS, Mixture } from './mixture.js';
import type { StoppingOptions } from './options.js';
import { saveRegularization, tablesOf, type Parameters } from './parameters.js';
import { startingEmitters, startingMixing } from './start.js';

export interface EmContext extends TrainingContext<ValuesOf<StoppingOptions>> {
  readonly model: string;
  readonly form: Form;
  readonly coding: Coding;
  /** Sweeps before which early stopping does not give up, if more than `LEAST_SWEEPS`. */
  readonly warmUp?: number;
}

/** Some of the training rows, ready for EM. */
export interface Sample {
  readonly entryGrid: EntryGrid;
  readonly scales: UserScales;
  /** The total weight of its entries, by which the loss is divided. */
  readonly weight: number;
}

/** The classes separate slowly at first, so a small change in the loss does not yet mean convergence. */
export const LEAST_SWEEPS = 30;

const sweepOnce = threaded((_space, mixture: Mixture, entryGrid: EntryGrid) => mixture.sweep(entryGrid));

export async function prepare(
  { space, data, form, coding }: EmContext,
  rows: SparseRows = data.matrix,
): Promise<Sample> {
  const { entries, scales } = encode(space, rows, data.values, form, coding);
  const weight = form.emission === 'counts' ? space.kernels.sum(entries.values, entries.entries) : entries.entries;
  return { entryGrid: await entryGridOf(space, entries, form), scales, weight: weight || 1 };
}

/** EM until the loss settles. `sampleFor` gives each sweep its rows. */
export function emTrainer(
  context: EmContext,
  regularization: Regularization,
  sampleFor: (iteration: number) => Sample,
): Required<Trainer<Parameters>> {
  const { space, data, form, coding, options, key } = context;
  const [rows, columns] = sidesOf(data, form);
  const mixing = startingMixing(space, form, rows, key('mixing'));
  const emitters = startingEmitters(space, form, columns, options.earlyStopping, coding.levels?.length);
  const mixture = new Mixture(space, form, regularization, mixing, emitters);
  let sample: Sample;
  let loss = Infinity;
  let settled = false;
  return {
    warmUp: context.warmUp ?? LEAST_SWEEPS,
    async sweep(iteration) {
      const before = loss;
      sample = sampleFor(iteration);
      loss = -(await sweepOnce(space, mixture, sample.entryGrid)) / sample.weight;
      settled = iteration + 1 >= LEAST_SWEEPS && Math.abs(before - loss) < options.tolerance;
      return loss;
    },
    converged: () => settled,
    parameters: () => ({
      ...tablesOf(space, mixture, form),
      ...coding,
      ...sample.scales,
      restraint: saveRegularization(space, regularization),
    }),
  };
}

export async function trainOnAll(context: EmContext, regularization: Regularization): Promise<Trainer<Parameters>> {
  const all = await prepare(context);
  return emTrainer(context, regularization, () => all);
}

/** The rows that a column has in the E-step's tables. */
export function slotsOf(data: DataShape, { emission, coarse }: Form): number {
  if (emission === 'levels') return coarse ? 3 : countLevels(data);
  return emission === 'gaussian' ? GAUSSIAN_SLOTS : 1;
}

/** Trials add a scorer to what training needs, and early stopping a second sample. */
export function mixtureBytes(data: DataShape, form: Form, earlyStopping: boolean): number {
  const [rows, columns] = sidesOf(data, form);
  const slots = slotsOf(data, form);
  const sample = (form.categorized ? 2 : 1) * sparseBytes(data) + gridBytes(data);
  const tables = 4 * padded(form.rank) * (6 * (rows + 4) + (4 * slots + 8) * (columns + 4));
  return (earlyStopping ? 2 : 1) * sample + tables + entityBytes(data, 12);
}
