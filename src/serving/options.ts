// Option schemas. Checks, defaults, command-line flags, types and the documented tables all derive from them.
import { checkBoolean, checkChoice, checkInteger, checkNumber } from '../base/checks.js';
import type { DataShape } from '../data/observations.js';
import type { OptionValue, OptionValues } from './scorer.js';

/** A default that depends on the data, or on the options declared before it. */
export interface Rule<Value> {
  readonly rule: string;
  resolve(data: DataShape, earlier: OptionValues, given: OptionValues): Value;
}

interface Described<Value> {
  readonly description: string;
  readonly default: Value | Rule<Value>;
}

export interface NumberOption extends Described<number> {
  readonly type: 'integer' | 'number';
  readonly min: number;
  readonly max: number;
  /** Where tuning should look, on a logarithmic scale. */
  readonly search?: readonly [low: number, high: number];
}

export interface ChoiceOption<Choice extends string = string> extends Described<Choice> {
  readonly type: 'choice';
  readonly choices: readonly Choice[];
}

export interface BooleanOption extends Described<boolean> {
  readonly type: 'boolean';
}

export type OptionSpec = NumberOption | ChoiceOption | BooleanOption;
export type Schema = Readonly<Record<string, OptionSpec>>;

export type ValuesOf<Own extends Schema> = {
  [Name in keyof Own]: Own[Name] extends ChoiceOption<infer Choice>
    ? Choice
    : Own[Name] extends BooleanOption
      ? boolean
      : number;
};

export const integer = (spec: Omit<NumberOption, 'type'>): NumberOption => ({ type: 'integer', ...spec });

export const number = (spec: Omit<NumberOption, 'type'>): NumberOption => ({ type: 'number', ...spec });

export const boolean = (spec: Described<boolean>): BooleanOption => ({ type: 'boolean', ...spec });

export function choice<const Choice extends string>(
  spec: Described<NoInfer<Choice>> & { choices: readonly Choice[] },
): ChoiceOption<Choice> {
  return { type: 'choice', ...spec };
}

// The options that many methods share. One word has one meaning in all of them.

export const rank = (fallback: NumberOption['default'], search: NumberOption['search'] = [8, 128]): NumberOption =>
  integer({ description: 'Factors for each user and item', min: 1, max: 4096, default: fallback, search });

export const iterations = (fallback: NumberOption['default']): NumberOption =>
  integer({ description: 'Passes over the data', min: 1, max: 100_000, default: fallback });

export const regularization = (
  description: string,
  fallback: NumberOption['default'],
  search: NumberOption['search'],
): NumberOption => number({ description, min: 0, max: 1e9, default: fallback, search });

export const learningRate = (
  description: string,
  fallback: NumberOption['default'],
  search: NumberOption['search'],
): NumberOption => number({ description, min: 1e-9, max: 100, default: fallback, search });

/** Keeps a default that a rule computed short enough to read and type back in. */
export const rounded = (value: number): number => Number(value.toPrecision(3));

export const within = (value: number, low: number, high: number): number => Math.min(Math.max(value, low), high);

function checkOption(name: string, spec: OptionSpec, value: unknown): OptionValue {
  if (spec.type === 'choice') return checkChoice(name, value, spec.choices);
  if (spec.type === 'boolean') return checkBoolean(name, value);
  return (spec.type === 'integer' ? checkInteger : checkNumber)(name, value, spec.min, spec.max);
}

/** The options of `schema` that were given, checked. */
export function checkOptions(schema: Schema, given: Readonly<Record<string, unknown>>): OptionValues {
  const present = Object.entries(schema).filter(([name]) => given[name] !== undefined);
  return Object.fromEntries(present.map(([name, spec]) => [name, checkOption(name, spec, given[name])]));
}

export function resolveOptions(schema: Schema, given: OptionValues, data: DataShape): OptionValues {
  const resolved: Record<string, OptionValue> = {};
  for (const [name, { default: fallback }] of Object.entries(schema)) {
    resolved[name] = given[name] ?? (typeof fallback === 'object' ? fallback.resolve(data, resolved, given) : fallback);
  }
  return resolved;
}
