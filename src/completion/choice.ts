// Which model completes a matrix, and with what options.
import { LowrankError } from '../../bindings/errors.js';
import { catalogue, definitionOf, type ModelId } from '../models/catalogue.js';
import { isRecipe, type Definition } from '../training/method.js';

export const defaultModel = (smooth: boolean): ModelId => (smooth ? 'bpmf' : 'bpmf');

const smoothOptionsOf = (definition: Definition): object | undefined =>
  isRecipe(definition) ? undefined : definition.whenSmooth;

export function chooseModel(id: unknown, smooth: boolean): { definition: Definition; presets?: object } {
  const definition = definitionOf(id === undefined || id === 'auto' ? defaultModel(smooth) : id);
  if (isRecipe(definition) || definition.task !== 'rating') {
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
  return { definition, presets: smooth ? whenSmooth : undefined };
}
