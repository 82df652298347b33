// The JSON in a model file, its description and its ids, read with a rule for each field.
import { type Work } from '../../../bindings/work.js';
import { isRecord } from '../../base/checks.js';
import { isWeight, type EventWeights } from '../../data/event-types.js';
import type { TextColumn } from '../../data/feature-vectors.js';
import type { FeatureColumn } from '../../data/features.js';
import { FEEDBACKS, type Feedback, type ValueSummary } from '../../data/feedback.js';
import { IdIndex, isId } from '../../data/ids.js';
import { MAX_SEED } from '../../data/keys.js';
import { SIDE_NAMES } from '../../data/observations.js';
import type { TimeRange } from '../../data/times.js';
import { TOKENIZER_VERSION } from '../../data/tokens.js';
import { ensure } from '../shapes.js';
import type { ModelState, PartInfo } from '../state.js';
import type { Tensor } from './safetensors.js';
import { readJson } from './tensors.js';

export type Description = Omit<ModelState, 'users' | 'items' | 'data' | 'baskets' | 'waiting' | 'parts'> & {
  feedback: Feedback;
  values: ValueSummary;
  parts: PartInfo[];
};

type Rule = (value: unknown) => boolean;
type Rules<Fields> = Record<keyof Fields, Rule>;

const isString: Rule = (value) => typeof value === 'string';
const isBoolean: Rule = (value) => typeof value === 'boolean';
const isNumber: Rule = Number.isFinite;
const isNonnegative: Rule = (value) => isNumber(value) && (value as number) >= 0;
const isCount: Rule = (value) => Number.isSafeInteger(value) && isNonnegative(value);

const oneOf =
  (choices: readonly unknown[]): Rule =>
  (value) =>
    choices.includes(value);

const optional =
  (rule: Rule): Rule =>
  (value) =>
    value === undefined || rule(value);

/** With a `key`, no two entries may share it. */
const listOf =
  <Entry>(rule: Rule, key?: (entry: Entry) => unknown): Rule =>
  (value) =>
    Array.isArray(value) &&
    value.every((entry) => rule(entry)) &&
    (!key || new Set(value.map(key)).size === value.length);

const recordOf =
  (rule: Rule): Rule =>
  (value) =>
    isRecord(value) && Object.values(value).every((field) => rule(field));

/** Other fields are allowed, since a later release may add some. `agree` relates the fields to one another. */
const fields =
  <Fields>(rules: Rules<Fields>, agree?: (fields: Fields) => boolean): Rule =>
  (value) =>
    isRecord(value) &&
    Object.entries<Rule>(rules).every(([name, rule]) => rule(value[name])) &&
    (agree?.(value as Fields) ?? true);

/** The bound keeps sums of their products finite in 32 bits. */
const isWeights = listOf((value) => isNumber(value) && Math.abs(value as number) < 1e6);

const isBasis: Rule = (basis) =>
  Array.isArray(basis) && basis.every((row) => isWeights(row) && row.length === basis[0].length);

const COLUMN_KINDS: Record<FeatureColumn['kind'], Rule> = {
  number: fields({ mean: isNumber, deviation: isNonnegative }),
  flag: fields({ weights: optional(isWeights) }),
  category: fields({ levels: listOf(isString, String), weights: optional(isWeights) }),
  text: fields<Omit<TextColumn, 'name' | 'kind'>>(
    { tokenizer: oneOf([TOKENIZER_VERSION]), tokens: listOf(isString, String), weights: isWeights, basis: isBasis },
    ({ tokens, weights }) => weights.length === tokens.length + 1,
  ),
  embedding: fields({ mean: listOf(isNumber), basis: isBasis }),
};

const isColumn = fields<FeatureColumn>({ name: isString, kind: oneOf(Object.keys(COLUMN_KINDS)) }, (column) =>
  COLUMN_KINDS[column.kind](column),
);

const isColumns = optional(listOf(isColumn, ({ name }: FeatureColumn) => name));

/** A validation score that is not finite is written as null. */
const isCurvePoint = fields(
  { iteration: isCount, loss: isNumber },
  recordOf((score) => score === null || isNumber(score)),
);

const isPart = fields<PartInfo>({
  model: isString,
  task: oneOf(['rating', 'ranking']),
  options: recordOf((value) => isString(value) || isBoolean(value) || isNumber(value)),
  curve: listOf(isCurvePoint),
});

const DESCRIPTION: Rules<Description> = {
  model: isString,
  seed: (seed) => isCount(seed) && (seed as number) <= MAX_SEED,
  revision: optional(isCount),
  eventWeights: optional(fields<EventWeights>({ weights: recordOf(isWeight), stated: optional(isBoolean) })),
  timeRange: optional(fields<TimeRange>({ first: isNumber, last: isNumber }, ({ first, last }) => first <= last)),
  userFeatureColumns: isColumns,
  itemFeatureColumns: isColumns,
  sideData: listOf(oneOf(SIDE_NAMES), String),
  summedRepeats: isBoolean,
  duplicatesMerged: isCount,
  updatedRows: isCount,
  removedRows: optional(isCount),
  updatedFeatures: optional(isCount),
  notes: listOf(isString),
  feedback: oneOf(FEEDBACKS),
  values: fields<ValueSummary>(
    {
      min: isNumber,
      max: isNumber,
      mean: isNumber,
      deviation: isNonnegative,
      skewness: isNumber,
      wholeNumbers: isBoolean,
      shareOfOnes: isNonnegative,
      scale: optional(fields({ min: isNumber, max: isNumber, stated: optional(isBoolean) })),
    },
    ({ min, max, shareOfOnes, scale = { min, max } }) =>
      scale.min <= min && min <= max && max <= scale.max && shareOfOnes <= 1,
  ),
  parts: listOf(isPart, ({ task }: PartInfo) => task),
};

export function readDescription(tensors: ReadonlyMap<string, Tensor>): Description {
  const description = readJson(tensors, 'description');
  ensure(isRecord(description), 'its description is not an object');
  for (const [name, rule] of Object.entries(DESCRIPTION))
    ensure(rule(description[name]), `${name} in its description is not valid`);
  return description as Description;
}

export function* readIds(tensors: ReadonlyMap<string, Tensor>, name: string): Work<IdIndex> {
  const ids = readJson(tensors, name);
  ensure(Array.isArray(ids) && ids.every(isId), `${name} is not a list of ids`);
  const index = new IdIndex();
  yield* index.addAll(ids);
  ensure(index.size === ids.length, `${name} holds an id twice`);
  return index;
}
