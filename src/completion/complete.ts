import { badOption, checkBoolean, checkKeys, isRecord } from '../base/checks.js';
import type { ModelId, ModelOptions } from '../models/catalogue.js';
import { fit, type FitOptions } from '../models/fit.js';
import type { ModelInfo } from '../serving/state.js';
import { COMMON_OPTIONS, type CommonOptions } from '../training/settings.js';
import { chooseModel, smoothPresets } from './choice.js';
import { estimateCells } from './estimates.js';
import { checkMatrix, forEachKnown, knownCells, type PartialMatrix } from './matrix.js';
import { chooseUnits } from './units.js';

interface MatrixOptions extends Omit<CommonOptions, 'feedback' | 'scale' | 'events' | 'validation'> {
  /** Neighbouring rows are alike, and so are neighbouring columns, as in an image. */
  smooth?: boolean;
  /** Gives each column its own mean and scale. By default, where they are far apart and the matrix is not smooth. */
  standardize?: boolean;
  /** Returns known cells as they were given, with an `sd` of zero. By default they are estimated like the others. */
  keepKnown?: boolean;
  /** Turns on early stopping: the share of the known cells to set aside. */
  validation?: number;
}

type MethodId = Exclude<ModelId, 'auto'>;

/** `model` selects the type of the other options. */
export type CompleteOptions = MatrixOptions &
  (
    | { model?: 'auto'; rank?: number; iterations?: number }
    | { [Id in MethodId]: { model: Id } & ModelOptions<Id> }[MethodId]
  );

export interface Completion {
  rows: number;
  columns: number;
  /** An estimate of every cell, row by row. */
  values: Float64Array;
  /** From a probabilistic model: how far a measurement of each cell would lie from its estimate, noise included. */
  sd?: Float64Array;
  /** The model that was trained. If columns were standardised, its figures are in those units. */
  info: ModelInfo;
}

const OWN_OPTIONS = ['model', 'smooth', 'standardize', 'keepKnown'];

/** Estimates every cell of a matrix from the cells that are known. */
export async function complete(matrix: PartialMatrix, options: CompleteOptions = {}): Promise<Completion> {
  if (!isRecord(options)) checkKeys(options, OWN_OPTIONS, 'complete');
  const { model: asked, smooth = false, standardize, keepKnown = false, ...training } = options;
  const definition = chooseModel(asked, checkBoolean('smooth', smooth));
  const common = COMMON_OPTIONS.filter((name) => !['feedback', 'scale', 'events'].includes(name));
  checkKeys(options, [...OWN_OPTIONS, ...Object.keys(definition.options), ...common], `complete with ${definition.id}`);
  checkBoolean('keepKnown', keepKnown);
  if (standardize !== undefined) checkBoolean('standardize', standardize);
  const { validation, signal } = training;
  if (validation !== undefined && !(typeof validation === 'number' && validation > 0 && validation < 1))
    throw badOption('validation', 'a share between 0 and 1', validation);
  checkMatrix(matrix);

  const { rows, columns } = matrix;
  const units = chooseUnits(matrix, standardize ?? (smooth ? false : undefined));
  const { offsets, scales } = units;
  const cells = knownCells(
    matrix,
    (value, column) => (scales[column] > 0 ? (value - offsets[column]) / scales[column] : NaN),
    smooth ? definition.uses : {},
  );
  const presets = smooth ? smoothPresets(definition, matrix) : undefined;
  const given = Object.fromEntries(Object.entries(training).filter(([, value]) => value !== undefined));
  const model = await fit(cells, { ...presets, ...given, model: definition.id } as FitOptions);
  const estimates = await estimateCells(model, units, signal);
  if (keepKnown) {
    forEachKnown(matrix, (value, row, column) => {
      estimates.values[row * columns + column] = value;
      if (estimates.sd) estimates.sd[row * columns + column] = 0;
    });
  }
  const notes = units.standardized ? ['Gave each column its own mean and scale.'] : [];
  return { rows, columns, ...estimates, info: { ...model.info, notes: [...notes, ...model.info.notes] } };
}
