import type { DataShape } from '../../data/observations.js';
import type { Work } from '../../training/duration.js';
import { totalWork } from '../common/graph/work.js';
import { gralsStages, linkCount, productSeconds } from '../grals/cost.js';
import type { GpmfOptions } from './options.js';

/** Conjugate-gradient steps that a draw typically takes. */
const STEPS_PER_DRAW = 8;

export function gpmfWork(data: DataShape, options: GpmfOptions): Work {
  const { samples, rounds, iterations, rank } = options;
  const draws = samples * Math.min(rounds, iterations);
  const pruning = {
    seconds: draws * STEPS_PER_DRAW * productSeconds(linkCount(data, options), data, rank),
    shorten: `Lower samples, which is ${samples}, or rounds, which is ${rounds}, to shorten it.`,
  };
  return totalWork([...gralsStages(data, options), pruning]);
}
