// A trial fit without some of the rows, which chooses the nuclear weight and measures the error to expect.
import type { SparseRows } from '../../../bindings/arrays.js';
import type { Workspace } from '../../../bindings/workspace.js';
import { rounded } from '../../serving/options.js';
import type { TrainingContext } from '../../training/method.js';
import { HoldOutTrial } from '../../training/trial.js';
import type { Split } from '../../training/validation.js';
import { byRanking, bySquaredError, type Criterion } from './criteria.js';
import { certify, grow, measure, RANK_ZERO, type Plan, type Solution } from './growth.js';
import type { Problem } from './objective.js';
import type { Sample } from './targets.js';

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
const ROUGH_TOLERANCE = 0.02;
/** The share of the largest useful weight to take when there are too few rows to choose by. */
const UNINFORMED_SHARE = 0.3;
/** Stands in when the prior mean leaves nothing to fit. */
const LEAST_WEIGHT = 1e-3;

interface Choice {
  readonly nuclear: number;
  readonly solution: Solution;
  /** The criterion's, on the held rows. */
  readonly error: number;
}

/** The least weight at which the optimum is zero. */
const largestUsefulWeight = async (space: Workspace, problem: Problem, plan: Plan): Promise<number> =>
  Math.max(LEAST_WEIGHT, (await certify(space, problem, RANK_ZERO, plan)).spectralNorm);

async function withoutTrial(space: Workspace, problem: Problem, plan: Plan): Promise<Choice> {
  const nuclear = problem.nuclear || rounded(UNINFORMED_SHARE * (await largestUsefulWeight(space, problem, plan)));
  return { nuclear, solution: RANK_ZERO, error: 1 };
}

/** Tries the problem's weight or, if that is zero, a falling path of them, each starting where the last ended. */
async function runTrial(
  space: Workspace,
  trial: HoldOutTrial,
  problem: Problem,
  criterion: Criterion,
  plan: Plan,
): Promise<Choice> {
  const rough = { ...plan, tolerance: Math.max(plan.tolerance, ROUGH_TOLERANCE) };
  const report = trial.progress(problem.nuclear > 0 ? ROUNDS_FROM_ZERO : MOST_PATH_STEPS * ROUNDS_PER_STEP);
  async function attempt(nuclear: number, solution: Solution, rounds: number): Promise<Choice> {
    const weighted = { ...problem, nuclear };
    for (let round = 0; round < rounds; round++) {
      ({ solution } = await grow(space, weighted, solution, rough));
      await report((await measure(space, weighted, solution)).loss);
    }
    return { nuclear, solution, error: await criterion.error(solution) };
  }
  if (problem.nuclear > 0) return attempt(problem.nuclear, RANK_ZERO, ROUNDS_FROM_ZERO);

  let best = await attempt(await largestUsefulWeight(space, problem, plan), RANK_ZERO, 0);
  for (let steps = 1, last = best; steps <= MOST_PATH_STEPS; steps++) {
    last = await attempt(PATH_RATIO * last.nuclear, last.solution, ROUNDS_PER_STEP);
    if (last.error < best.error) best = last;
    else if (steps >= LEAST_PATH_STEPS && last.error - best.error > criterion.clearRise * Math.abs(best.error)) break;
    else if (last.solution.singularValues.length >= plan.rank) break;
  }
  return best;
}

/** The nuclear weight and a start for `problem`, with the split that they came from. */
export async function chooseWeight(
  context: TrainingContext<unknown>,
  problem: Problem,
  sampleOf: (rows: SparseRows) => Sample,
  plan: Plan,
): Promise<Choice & Split> {
  const { space, data, key } = context;
  const trial = new HoldOutTrial(context, {
    subject: problem.nuclear > 0 ? 'the starting factors' : 'the regularization',
    key: key('trial'),
  });
  const { kept, held } = trial;
  const choice = await trial.choose(async () => {
    const { mean, targets } = sampleOf(kept);
    const onKept = { ...problem, targets };
    const criterion = (data.feedback === 'implicit' ? byRanking : bySquaredError)(space, trial, onKept, mean);
    return criterion && runTrial(space, trial, onKept, criterion, plan);
  });
  if (!choice) return { ...(await withoutTrial(space, problem, plan)), kept, held };
  // The weight must exceed the spectral norm of the noise, which grows with the root of the number of rows.
  return { ...choice, nuclear: problem.nuclear || rounded(choice.nuclear / Math.sqrt(trial.keptShare)), kept, held };
}
