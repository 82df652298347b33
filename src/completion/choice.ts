// Which model completes a matrix, and with what options.
import { LowrankError } from '../base/errors.js';
import { catalogue, definitionOf, type ModelId } from '../models/catalogue.js';
import { isMetaMethod, type Definition } from '../training/meta-method.js';
import type { MatrixGaps, Method } from '../training/method.js';
import { forEachKnown, type PartialMatrix } from './matrix.js';

export const defaultModel = (smooth: boolean): ModelId => (smooth ? 'bmc-gp' : 'bpmf');

const smoothOptionsOf = (definition: Definition): object | undefined =>
  isMetaMethod(definition) ? undefined : definition.whenSmooth;

function gapsOf(matrix: PartialMatrix): MatrixGaps {
  const { rows, columns } = matrix;
  const empty = [rows, columns].map((length) => new Uint8Array(length).fill(1));
  forEachKnown(matrix, (_, row, column) => void (empty[0][row] = empty[1][column] = 0));
  const [emptyRows, emptyColumns] = empty.map((flags) => flags.reduce((count, flag) => count + flag, 0));
  return { rows, columns, emptyRows, emptyColumns };
}

export const smoothPresets = ({ whenSmooth }: Method, matrix: PartialMatrix): object | undefined =>
  typeof whenSmooth === 'function' ? whenSmooth(gapsOf(matrix)) : whenSmooth;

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
