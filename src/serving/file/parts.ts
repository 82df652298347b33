// Holds each trained method in a file to its definition.
import { type Work } from '../../../bindings/work.js';
import { quote } from '../../base/wording.js';
import { totalWidth } from '../../data/features.js';
import { needsOf, taskOf, type Serving } from '../definition.js';
import type { OptionSpec, Schema } from '../options.js';
import type { OptionValue, OptionValues } from '../scorer.js';
import { checkShapes, ensure, Found, type ShapeContext } from '../shapes.js';
import type { ModelState, Part } from '../state.js';

function canBeSaved(name: string, spec: OptionSpec, value: OptionValue): boolean {
  if (spec.type === 'choice') return spec.choices.includes(value as string);
  if (spec.type === 'boolean') return typeof value === 'boolean';
  if (typeof value !== 'number') return false;
  const inRange = value >= spec.min && value <= spec.max;
  if (spec.type === 'integer') return inRange && Number.isInteger(value);
  // A rule, or the cut in the step after a divergence, may leave the range that callers are held to.
  const mayLeaveRange = typeof spec.default === 'object' || name === 'learningRate';
  return inRange || (mayLeaveRange && value >= 0);
}

/**
 * Throws unless a fit could have saved these options. One may be absent, as in a file from before it was added, and
 * its reader then gets undefined.
 */
export function checkSavedOptions(schema: Schema, options: OptionValues): void {
  for (const [name, spec] of Object.entries(schema)) {
    const value = options[name];
    ensure(value === undefined || canBeSaved(name, spec, value), `its option ${name} cannot be ${quote(value)}`);
  }
}

export function shapeContextOf({ task, options, parameters }: Part, state: ModelState<unknown>): ShapeContext<never> {
  const { users, items, feedback, values, unrated } = state.data;
  const entries = state.data.entries - (task === 'rating' ? (unrated?.values.length ?? 0) : 0);
  return {
    users,
    items,
    entries: entries + (state.removedRows ?? 0),
    feedback,
    values,
    options: options as never,
    userFeatures: totalWidth(state.userFeatureColumns),
    itemColumns: state.itemFeatureColumns,
    sideData: state.sideData,
    updated: state.updatedRows > 0 || state.updatedFeatures !== undefined || state.removedRows !== undefined,
    found: new Found(parameters),
  };
}

export function* checkPart(method: Serving, part: Part, state: ModelState): Work {
  const { task, options, parameters } = part;
  const { feedback, events, totals } = state.data;
  const suits = task === taskOf(method, feedback) && (task === 'ranking' || feedback === 'explicit');
  ensure(suits, `${method.id} cannot be its ${task} part on ${feedback} feedback`);
  checkSavedOptions(method.options, options);
  const lacksEvents = !events && !totals && state.timeRange && needsOf(method, options, feedback).includes('sequences');
  ensure(!lacksEvents, 'its events are missing');
  yield* checkShapes(method.shapes(shapeContextOf(part, state)), parameters);
}
