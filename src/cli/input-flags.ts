// Flags that say how to read a ratings file.
import type { Command } from 'commander';
import type { Dataset, DatasetOptions } from '../data/dataset.js';
import { readRatings } from '../io/ratings.js';

export type InputFlags = Pick<DatasetOptions, 'duplicates' | 'feedback'>;

export function addInputFlags(command: Command): Command {
  return command.option('--duplicates <rule>', 'last, sum, mean or error, for a repeated user and item');
}

export async function readInput(file: string, flags: InputFlags, signal: AbortSignal): Promise<Dataset> {
  const { data } = await readRatings(file, { duplicates: flags.duplicates, feedback: flags.feedback });
  signal.throwIfAborted();
  return data;
}
