// The flags that say whom a question is about.
import { Option, type Command } from 'commander';
import { quote } from '../base/wording.js';
import type { Model } from '../serving/model.js';
import { remark } from './output.js';

export interface WhoFlags {
  user?: string;
  history?: string[];
}

export function addWhoFlags(command: Command, user: string, history: string): Command {
  return command
    .addOption(new Option('--user <id>', user).conflicts(['all', 'history']))
    .addOption(new Option('--history <ids...>', history).conflicts('all'));
}

/** Says which ids the model does not know. `fallback` is what an unknown user gets. */
export function remarkOnStrangers(model: Model, { user, history = [] }: WhoFlags, fallback: string): void {
  if (user !== undefined && !model.hasUser(user))
    remark(`The model has no user ${quote(user)}, so these are ${fallback}.`);
  for (const item of history)
    if (!model.hasItem(item)) remark(`The model has no item ${quote(item)}, so it is left out of the history.`);
}
