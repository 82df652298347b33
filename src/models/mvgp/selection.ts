// A trial fit without some of the rows, which chooses the nuclear weight and measures the error to expect.
import type { SparseRows } from '../../../bindings/arrays.js';
import type { Workspace } from '../../../bindings/workspace.js';
import { rounded } from '../../serving/options.js';
import { certify, grow, measure, RANK_ZERO, type Plan, type Solution } from './growth.js';
import type { Problem } from './objective.js';

export const HELD_SHARE = 0.1;
const PATH_RATIO = 0.75;
const MOST_PATH_STEPS = 24;
const ROUNDS_PER_STEP = 2;
/** Rounds for a weight that was given, and so has no path to lead up to it. */
const ROUNDS_FROM_ZERO = 4;
/**
 * The first steps may fit only one busy user. So the path takes at least this many, and ends only at a clear rise in
 * error.
 */
const LEAST_PATH_STEPS = 3;
const CLEAR_RISE = 1.001;
const ROUGH_TOLERANCE = 0.02;
/** The share of the largest useful weight to take when there are too few rows to choose by. */
const UNINFORMED_SHARE = 0.3;
/** Stands in when the prior mean leaves nothing to fit. */
const LEAST_WEIGHT = 1e-3;

export interface Trial {
  readonly nuclear: number;
  readonly solution: Solution;
  /** The mean squared error on the held rows. */
  readonly error: number;
}

/** The least weight at which the optimum is zero. */
const largestUsefulWeight = async (space: Workspace, problem: Problem, plan: Plan): Promise<number> =>
  Math.max(LEAST_WEIGHT, (await certify(space, problem, RANK_ZERO, plan)).spectralNorm);

export async function withoutTrial(space: Workspace, problem: Problem, plan: Plan): Promise<Trial> {
  const nuclear = problem.nuclear || rounded(UNINFORMED_SHARE * (await largestUsefulWeight(space, problem, plan)));
  return { nuclear, solution: RANK_ZERO, error: 1 };
}

/** Tries the problem's weight or, if that is zero, a falling path of them, each starting where the last ended. */
export async function runTrial(space: Workspace, problem: Problem, held: SparseRows, plan: Plan): Promise<Trial> {
  const rough = { ...plan, tolerance: Math.max(plan.tolerance, ROUGH_TOLERANCE) };
  async function attempt(nuclear: number, solution: Solution, rounds: number): Promise<Trial> {
    for (let round = 0; round < rounds; round++)
      ({ solution } = await grow(space, { ...problem, nuclear }, solution, rough));
    const { squaredError } = await measure(space, { ...problem, targets: held }, solution);
    return { nuclear, solution, error: squaredError / held.values.length };
  }
  if (problem.nuclear > 0) return attempt(problem.nuclear, RANK_ZERO, ROUNDS_FROM_ZERO);

  let best = await attempt(await largestUsefulWeight(space, problem, plan), RANK_ZERO, 0);
  for (let steps = 1, last = best; steps <= MOST_PATH_STEPS; steps++) {
    last = await attempt(PATH_RATIO * last.nuclear, last.solution, ROUNDS_PER_STEP);
    if (last.error < best.error) best = last;
    else if (steps >= LEAST_PATH_STEPS && last.error > CLEAR_RISE * best.error) break;
    else if (last.solution.singularValues.length >= plan.rank) break;
  }
  // The weight must exceed the spectral norm of the noise, which grows with the root of the number of rows.
  return { ...best, nuclear: rounded(best.nuclear / Math.sqrt(1 - HELD_SHARE)) };
}
