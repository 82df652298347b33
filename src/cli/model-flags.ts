// Flags for `fit`, derived from the catalogue.
import { Option, type Command } from 'commander';
import { FEEDBACKS } from '../data/feedback.js';
import { models, type ModelDescription, type OptionDescription } from '../models/descriptions.js';
import type { FitOptions } from '../models/fit.js';
import { parseHalfLife } from './times.js';

export const flagName = (option: string): string =>
  `--${option.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`)}`;

export const optionName = (dashed: string): string =>
  dashed.replace(/-(.)/g, (_, letter: string) => letter.toUpperCase());

/** Text that is not a number is passed on as it is, for the library to refuse by name. */
export const parseNumber = (text: string): number | string =>
  text.trim() !== '' && !Number.isNaN(Number(text)) ? Number(text) : text;

export const parseBoolean = <Other>(text: Other): boolean | Other =>
  text === 'true' ? true : text === 'false' ? false : text;

/** The number that an option's text stands for. */
export const parseQuantity = (option: string, text: string): number | string =>
  option === 'halfLife' ? parseHalfLife(text) : parseNumber(text);

const OWN_OPTIONS = [...new Set(models.flatMap(({ options }) => Object.keys(options)))];
const COMMON_NUMBERS = ['seed', 'threads', 'validation', 'patience'];

export function describeDefault({ default: fallback }: OptionDescription): string {
  return typeof fallback === 'object' ? fallback.rule : String(fallback);
}

export function modelHelp(id: unknown): string {
  const model = models.find((known) => known.id === id);
  if (!model)
    return `\nModels: ${models.map((known) => known.id).join(', ')}.\nAdd --model ID to --help to list that model's own options.`;
  return optionsHelp(model);
}

export function optionsHelp(model: Pick<ModelDescription, 'title' | 'options'> & { id: string }): string {
  const lines = Object.entries(model.options).map(([name, option]) => {
    const choices = option.choices ? `: ${option.choices.join(', ')}` : '';
    return `  ${flagName(name)}\n      ${option.description}${choices} (default: ${describeDefault(option)})`;
  });
  return `\nOptions of ${model.id} (${model.title}):\n${lines.join('\n') || '  none'}`;
}

const sharedKey = (name: string): string => `model.${name}`;

/** `--missing` takes numbers for the reader and words for sabae, so a model's choices are kept under a key of their own. */
function shareFlag(command: Command, flag: Option, name: string): void {
  const parse = flag.parseArg!;
  flag.argParser((text: string, earlier: unknown) => {
    if (!models.some(({ options }) => options[name]?.choices?.includes(text))) return parse(text, earlier);
    command.setOptionValue(sharedKey(name), text);
    return earlier ?? false;
  });
}

export function addModelFlags(command: Command, defaultModel = 'auto'): Command {
  command
    .option('--model <id>', `the method to train (default: ${defaultModel})`)
    .option('--feedback <kind>', `${FEEDBACKS.join(' or ')}: ratings or counts (default: inferred)`)
    .option('--seed <n>', 'one seed gives one model (default: 0)')
    .option('--threads <n>', 'default: one for each core where that pays')
    .option('--validation <share>', 'set this share of the rows aside to stop early, such as 0.1')
    .option('--patience <n>', 'iterations without improvement before stopping early (default: 5)');
  for (const name of OWN_OPTIONS) {
    const isSwitch = models.some(({ options }) => options[name]?.type === 'boolean');
    const taken = command.options.find(({ long }) => long === flagName(name));
    if (taken) shareFlag(command, taken, name);
    else command.addOption(new Option(`${flagName(name)} ${isSwitch ? '[value]' : '<value>'}`).hideHelp());
  }
  return command.addHelpText('after', () => modelHelp(command.opts().model));
}

/** The options for `fit` among a command's parsed flags. */
export function fitOptions(flags: Record<string, unknown>): FitOptions {
  const { model, feedback } = flags;
  const schema = models.find(({ id }) => id === (model ?? 'auto'))?.options ?? {};
  const parse = (name: string, text: unknown): unknown => {
    const type = schema[name]?.type;
    if (typeof text !== 'string' || type === 'choice') return text;
    return type === 'boolean' ? parseBoolean(text) : parseQuantity(name, text);
  };
  const isReaders = (name: string): boolean => Array.isArray(flags[name]) || sharedKey(name) in flags;
  const textOf = (name: string): unknown => flags[isReaders(name) ? sharedKey(name) : name];
  const given = [...COMMON_NUMBERS, ...OWN_OPTIONS].filter((name) => textOf(name) !== undefined);
  return {
    model,
    feedback,
    ...Object.fromEntries(given.map((name) => [name, parse(name, textOf(name))])),
  } as FitOptions;
}
