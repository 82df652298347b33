// The catalogue as plain data, for users, the command's help and the docs.
import type { SideName } from '../data/observations.js';
import { listAnswers, type Answer } from '../serving/answers.js';
import { typicalAnswers } from '../serving/definition.js';
import type { OptionSpec } from '../serving/options.js';
import type { OptionValue, Task } from '../serving/scorer.js';
import { isMetaMethod, type Definition } from '../training/meta-method.js';
import { catalogue, type ModelId } from './catalogue.js';

export interface OptionDescription {
  readonly type: 'integer' | 'number' | 'choice' | 'boolean';
  readonly description: string;
  /** A value, or in words the rule that derives one from the data. */
  readonly default: OptionValue | { readonly rule: string };
  readonly min?: number;
  readonly max?: number;
  readonly choices?: readonly string[];
  /** Where tuning looks. */
  readonly search?: readonly [low: number, high: number];
}

export interface ModelDescription {
  readonly id: ModelId;
  readonly title: string;
  readonly citation?: string;
  /** A rating model needs ratings and predicts them. A ranking model takes any feedback and orders items. */
  readonly task: Task | 'both';
  /** What the loss in the training curve is. */
  readonly loss?: string;
  readonly uses: Partial<Record<SideName, 'optional' | 'required'>>;
  /** The methods of `Model` that it supports with its default options, on ratings with times. A fitted model has `info.answers`. */
  readonly answers: readonly Answer[];
  readonly options: Readonly<Record<string, OptionDescription>>;
}

const describeOption = (spec: OptionSpec): OptionDescription => ({
  ...spec,
  default: typeof spec.default === 'object' ? { rule: spec.default.rule } : spec.default,
});

function describe(definition: Definition): ModelDescription {
  const { id, title, citation, uses = {} } = definition;
  const options = Object.fromEntries(
    Object.entries(definition.options).map(([name, spec]) => [name, describeOption(spec)]),
  );
  const purpose = isMetaMethod(definition)
    ? { task: 'both' }
    : { task: definition.ranksImplicit ? 'both' : definition.task, loss: definition.loss };
  const declared = isMetaMethod(definition) ? definition.answers : typicalAnswers(definition);
  const answers = listAnswers(() => declared, ['update', 'remove']);
  // A copy, so that a caller who edits it cannot change how options are checked.
  return JSON.parse(JSON.stringify({ id, title, citation, ...purpose, uses, answers, options }));
}

export const models: readonly ModelDescription[] = (catalogue as readonly Definition[]).map(describe);
