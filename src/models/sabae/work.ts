// The time of a fit. Its restarts come before the first sweep, and one sweep can be long.
import type { Observations } from '../../data/observations.js';
import type { Work } from '../../training/duration.js';
import { shapeOf } from './lanes.js';
import { traitsOf, type SabaeOptions } from './options.js';
import { forBoth } from './parameters.js';
import { openingSweeps, triesWarmStart, WARM_ROUNDS } from './training.js';

/** In a sweep, for a block: with a cell, with a cell and pair of its features, and with features³. */
const CELL_NANOSECONDS = 9;
const PAIR_NANOSECONDS = 1;
const SOLVE_NANOSECONDS = 0.2;
/** For a cell and rank², and for a user or item and rank³. */
const MOMENT_NANOSECONDS = 0.8;
const FACTOR_NANOSECONDS = 1;
/** Newton's steps and their checks, against a Gaussian's one solve. */
const NEWTON_PASSES = 4;

export function sabaeWork(data: Observations, options: SabaeOptions): Work {
  const { weights, factors, selects, featureless, ranks } = traitsOf(options);
  const { rank, iterations, restarts, missing } = options;
  const features = forBoth((role) => (featureless ? undefined : data.side[`${role}Features`]?.matrix));
  const { run, regressions, allColumns } = shapeOf(
    options,
    forBoth((role) => 1 + (features[role]?.columns ?? 0)),
  );
  const nonzeros = forBoth((role) => (features[role]?.values.length ?? 0) / data[`${role}s`]);
  const perCell = 2 + nonzeros.user + nonzeros.item;
  const cells = missing === 'impute' ? data.users * data.items : data.entries;
  const passes = options.response === 'gaussian' ? 1 : NEWTON_PASSES;

  const blockSweep = (walked: number, pairs: number, solves: number): number =>
    run *
    (passes * walked * (CELL_NANOSECONDS + PAIR_NANOSECONDS * pairs) +
      SOLVE_NANOSECONDS * solves * allColumns * allColumns * allColumns);
  const start =
    options.variant === 'rank-bilinear' ? 0 : restarts * openingSweeps(options) * blockSweep(data.entries, perCell, 1);
  // The smoother inverts several squares for each slice.
  const solves = weights === 'drifting' ? 10 * options.slices : 1;
  const sweep = ranks
    ? CELL_NANOSECONDS * data.entries * rank
    : regressions * blockSweep(cells, selects ? perCell * perCell : perCell, solves);
  const factorRound = factors
    ? rank * rank * (MOMENT_NANOSECONDS * cells + FACTOR_NANOSECONDS * rank * (data.users + data.items))
    : 0;
  const trials = triesWarmStart(data, options) ? 2 * openingSweeps(options) + WARM_ROUNDS : 0;
  const remedy =
    missing === 'impute'
      ? 'Set missing to marginalize'
      : factorRound > sweep
        ? 'Lower rank'
        : 'Lower userClusters and itemClusters';
  return {
    seconds: 1e-9 * (start + (iterations + trials) * (sweep + factorRound)),
    shorten: `${remedy}, or lower restarts or iterations, to shorten it.`,
  };
}
