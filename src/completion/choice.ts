// Which model completes a matrix, and with what options.
import { LowrankError } from '../base/errors.js';
import { MOST_DIMENSIONS } from '../models/bmc-gp/options.js';
import { catalogue, definitionOf, type ModelId } from '../models/catalogue.js';
import { isMetaMethod, type Definition, type Method } from '../training/method.js';
import { forEachKnown, type PartialMatrix } from './matrix.js';

export const defaultModel = (smooth: boolean): ModelId => (smooth ? 'bmc-gp' : 'bpmf');

const smoothOptionsOf = (definition: Definition): object | undefined =>
  isMetaMethod(definition) ? undefined : definition.whenSmooth;

/** bmc-gp smooths along one side: from row to row, unless columns need it more or the rows are too many. */
function sideToSmooth(matrix: PartialMatrix): 'users' | 'items' {
  const { rows, columns } = matrix;
  if (Math.max(rows, columns) > MOST_DIMENSIONS) return rows > columns ? 'items' : 'users';
  const [emptyRows, emptyColumns] = [rows, columns].map((length) => new Set(Array(length).keys()));
  forEachKnown(matrix, (_, row, column) => {
    emptyRows.delete(row);
    emptyColumns.delete(column);
  });
  return emptyColumns.size * rows > emptyRows.size * columns ? 'items' : 'users';
}

export function smoothPresets({ id, whenSmooth }: Method, matrix: PartialMatrix): object | undefined {
  return id === 'bmc-gp' ? { ...whenSmooth, covariance: sideToSmooth(matrix) } : whenSmooth;
}

export function chooseModel(id: unknown, smooth: boolean): Method {
  const definition = definitionOf(id === undefined || id === 'auto' ? defaultModel(smooth) : id);
  if (isMetaMethod(definition) || definition.task !== 'rating') {
    throw new LowrankError(
      'BAD_OPTION',
      `${definition.id} ranks items and does not estimate values. Use a rating model, such as ${defaultModel(smooth)}.`,
    );
  }
  const { whenSmooth, uses = {} } = definition;
  if (smooth && !whenSmooth) {
    const able = (catalogue as readonly Definition[]).filter(smoothOptionsOf).map((method) => method.id);
    throw new LowrankError(
      'BAD_OPTION',
      `${definition.id} cannot use smoothness. Leave out smooth, or use one of ${able.join(', ')}.`,
    );
  }
  const lacking = Object.entries(uses)
    .filter(([name, need]) => need === 'required' && !(smooth && name.endsWith('Graph')))
    .map(([name]) => name);
  if (lacking.length > 0) {
    const remedy = whenSmooth && !smooth ? 'Set smooth, which joins neighbours, or use' : 'Use';
    throw new LowrankError(
      'MISSING_DATA',
      `${definition.id} needs ${lacking.join(' and ')}, which a matrix does not have. ${remedy} another model.`,
    );
  }
  return definition;
}
