// The JSON of a multi-label model file, and its checks.
import { isRecord } from '../base/checks.js';
import { LowrankError } from '../base/errors.js';
import { quote } from '../base/wording.js';
import { MAX_SEED } from '../data/keys.js';
import { checkOptions } from '../serving/options.js';
import type { OptionValues } from '../serving/scorer.js';
import { ensure } from '../serving/shapes.js';
import type { CurvePoint } from '../serving/state.js';
import { MOST_FEATURES, type Layout, type Slot } from './features.js';
import type { LabelMethod } from './method.js';
import { findLabelMethod } from './methods.js';

export interface LabelDescription {
  readonly model: string;
  /** Every option of the method, with defaults worked out. */
  readonly options: OptionValues;
  readonly seed: number;
  readonly rows: number;
  readonly labels: readonly string[];
  readonly notes: readonly string[];
  /** For grople, the label embedding's objective. For mlc-hmf, the share of rows not yet kept after each level. */
  readonly curve: readonly CurvePoint[];
}

const isText = (value: unknown): value is string => typeof value === 'string';

const isListOf = <Each>(value: unknown, isEach: (each: unknown) => each is Each): value is Each[] =>
  Array.isArray(value) && value.every(isEach);

const isWhole = (value: unknown, least: number, most = Number.MAX_SAFE_INTEGER): value is number =>
  Number.isInteger(value) && (value as number) >= least && (value as number) <= most;

/** JSON writes a loss that is not finite as null. */
const isCurvePoint = (point: unknown): point is CurvePoint =>
  isRecord(point) && isWhole(point.iteration, 1) && (typeof point.loss === 'number' || point.loss === null);

export function readDescription(json: unknown): { description: LabelDescription; method: LabelMethod } {
  ensure(isRecord(json), 'description is not an object');
  const { model, options: given, seed, rows, labels, notes, curve } = json;
  ensure(isText(model), 'it names no method');
  const method = findLabelMethod(model);
  if (!method)
    throw new LowrankError('NEWER_FORMAT', `This release has no multi-label method ${quote(model)}. Upgrade lowrank.`);
  ensure(isRecord(given), 'its options are not an object');
  const options = checkOptions(method.options, given);
  for (const name of Object.keys(method.options)) ensure(name in options, `the option ${name} is missing`);
  ensure(isWhole(seed, 0, MAX_SEED), 'its seed is not valid');
  ensure(isWhole(rows, 1), 'its number of rows is not valid');
  const hasLabels = isListOf(labels, isText) && labels.length > 0 && new Set(labels).size === labels.length;
  ensure(hasLabels, 'its labels are not distinct strings');
  ensure(isListOf(notes, isText), 'its notes are not strings');
  ensure(isListOf(curve, isCurvePoint), 'its curve is not valid');
  return { description: { model, options, seed, rows, labels, notes, curve }, method };
}

const isSlot = (slot: unknown): slot is Slot => isListOf(slot, isText) && (slot.length === 1 || slot.length === 2);

/** No slot may repeat, and no name may be both a number and a category. */
function areDistinct(slots: readonly Slot[]): boolean {
  const numbers = new Set(slots.filter((slot) => slot.length === 1).map(([name]) => name));
  const isMixed = slots.some((slot) => slot.length === 2 && numbers.has(slot[0]));
  return !isMixed && new Set(slots.map((slot) => JSON.stringify(slot))).size === slots.length;
}

export function readLayout(json: unknown): Layout {
  ensure(isRecord(json), 'layout is not an object');
  const { form, width, slots } = json;
  ensure(isWhole(width, 1, MOST_FEATURES), 'its number of features is not valid');
  if (form === 'dense' || form === 'sparse') return { form, width };
  ensure(form === 'named', 'its features have no known form');
  ensure(
    isListOf(slots, isSlot) && slots.length === width && areDistinct(slots),
    'the names of its features are not valid',
  );
  return { form, width, slots };
}
