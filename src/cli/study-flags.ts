// Flags that evaluate, compare and tune share.
import type { Command } from 'commander';
import type { MeasureOptions } from '../evaluation/evaluate.js';
import type { SplitKind } from '../evaluation/sides.js';
import type { SplitOptions } from '../evaluation/split.js';
import { parseNumber } from './model-flags.js';

export interface StudyFlags {
  split?: SplitKind;
  testShare?: number;
  perUser?: number;
  count?: number;
  relevant?: number;
  intervalLevel?: number;
  includeSeen?: boolean;
  json?: boolean;
}

export function addStudyFlags(command: Command): Command {
  return command
    .option('--split <kind>', 'random, user, latest, time or cold-user (default: random)')
    .option('--test-share <share>', 'the share to hold out (default: 0.2)', parseNumber)
    .option('--per-user <n>', 'with --split user or latest, hold out this many rows of each user', parseNumber)
    .option('--count <n>', 'the length of the lists that are judged (default: 10)', parseNumber)
    .option(
      '--relevant <value>',
      'the least value that a list should find (default: top quarter of the scale)',
      parseNumber,
    )
    .option('--include-seen', 'let lists hold items that the user has, so that repeats count as hits')
    .option('--interval-level <share>', 'for interval coverage (default: 0.9)', parseNumber)
    .option('--json', 'print the result as JSON');
}

export const splitOptions = ({ split, testShare, perUser }: StudyFlags): SplitOptions => ({
  by: split,
  share: testShare,
  count: perUser,
});

export const measureOptions = ({ count, relevant, intervalLevel, includeSeen }: StudyFlags): MeasureOptions => ({
  count,
  threshold: relevant,
  level: intervalLevel,
  includeSeen,
});
