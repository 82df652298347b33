// The flags that say whom a question is about.
import { Option, type Command } from 'commander';
import { quote } from '../base/wording.js';
import { usualWeightOf } from '../data/event-types.js';
import type { Model } from '../serving/model.js';
import type { Who } from '../serving/visitors.js';
import { remark } from './output.js';
import { timeIn } from './times.js';

export interface WhoFlags {
  user?: string;
  history?: string[];
}

export function addWhoFlags(command: Command, user: string, history: string): Command {
  return command
    .addOption(new Option('--user <id>', user).conflicts('all'))
    .addOption(
      new Option(
        '--history <ids...>',
        `${history}, oldest first or each as ID@TIME, with ID:EVENT for a type of event; they follow the rows of --user`,
      ).conflicts('all'),
    );
}

/** Ids and titles hold colons too, so only a known type of event, with no space before it, is split off. */
function readEvent(model: Model, word: string): { item: string; event?: string } {
  const [, item, event] = /^(.+):([^:\s][^:]*)$/.exec(word) ?? [];
  if (event === undefined || model.hasItem(word)) return { item: word };
  const isKnown = Object.hasOwn(model.info.events ?? {}, event) || usualWeightOf(event) !== undefined;
  return isKnown ? { item, event } : { item: word };
}

/** An id may hold an @ too, so a word that names one of the model's items is never divided. */
function readEntry(model: Model, word: string): { item: string; event?: string; time?: number } {
  const at = word.lastIndexOf('@');
  const time = at > 0 && !model.hasItem(word) ? timeIn(word.slice(at + 1)) : NaN;
  return Number.isNaN(time) ? readEvent(model, word) : { ...readEvent(model, word.slice(0, at)), time };
}

/** It also says which ids the model does not know. `fallback` is what an unknown user gets, and `idOf` reads titles. */
export function readWhoFlags(
  model: Model,
  { user, history: words = [] }: WhoFlags,
  fallback: string,
  idOf = (word: string): string => word,
): Who {
  const history = words.map((word) => readEntry(model, word)).map((entry) => ({ ...entry, item: idOf(entry.item) }));
  const unknown = history.filter(({ item }) => !model.hasItem(item));
  if (user !== undefined && !model.hasUser(user)) {
    const outcome = unknown.length < history.length ? 'only the history counts' : `these are ${fallback}`;
    remark(`The model has no user ${quote(user)}, so ${outcome}.`);
  }
  for (const { item } of unknown) remark(`The model has no item ${quote(item)}, so it is left out of the history.`);
  if (history.some(({ time }) => time !== undefined) && !model.internals.state.timeRange)
    remark('The model knows no times, so those in the history change nothing.');
  return { user, history };
}
