// Trying the candidates on a validation slice: first each one's settings, then blends of their best.
import { withThreads } from '../../../bindings/workspace.js';
import { scorerOf } from '../../serving/definition.js';
import { uploadParameters, type StoredParameters } from '../../serving/parameters.js';
import type { OptionValues } from '../../serving/scorer.js';
import type { Method } from '../../training/method.js';
import type { TrainingRun } from '../../training/run.js';
import { popular } from '../popular/index.js';
import type { Candidate } from './candidates.js';
import type { Shortlists, ValidationSet } from './validation-set.js';

interface Fitted {
  readonly method: Method;
  /** Those of the final fit. */
  readonly options: OptionValues;
  readonly parameters: StoredParameters;
}

export interface Trial extends Fitted {
  readonly score: number;
}

export interface Ensemble {
  /** Every trial, with its share of the votes and the size of its top scores. */
  readonly members: readonly (Trial & { share: number; scale: number })[];
  readonly score: number;
}

const VOTES = 8;

function withShortlists<Result>(
  run: TrainingRun,
  validation: ValidationSet,
  fits: readonly Fitted[],
  decide: (lists: Shortlists) => Result | Promise<Result>,
): Promise<Result> {
  return withThreads(1, run.pacer, async (space) => {
    const scorers = fits.map(({ method, options, parameters }) =>
      scorerOf(method, {
        space,
        data: validation.training,
        histories: validation.histories,
        options,
        parameters: uploadParameters(space, parameters),
      }),
    );
    return decide(await validation.shortlist(space, scorers));
  });
}

/** Coordinate search: moves along each axis in turn for as long as that helps. */
export async function bestSettings(run: TrainingRun, validation: ValidationSet, candidate: Candidate): Promise<Trial> {
  const { method, cheaper, axes } = candidate;
  const tried = new Set<string>();
  async function attempt(options: OptionValues): Promise<Trial> {
    tried.add(JSON.stringify(options));
    const { parameters } = await run.train(
      method,
      validation.training,
      { ...options, ...cheaper },
      { stage: 'validating' },
    );
    const fitted = { method, options, parameters };
    return { ...fitted, score: await withShortlists(run, validation, [fitted], (lists) => lists.measure([1])) };
  }

  let best = await attempt(candidate.options);
  for (const { name, step } of axes) {
    const start = best;
    for (const direction of [1, -1] as const) {
      if (best !== start) break;
      while (tried.size < candidate.trials) {
        const options = { ...best.options, [name]: step(best.options[name], direction) };
        if (tried.has(JSON.stringify(options))) break;
        const next = await attempt(options);
        if (next.score <= best.score) break;
        best = next;
      }
    }
  }
  return best;
}

/**
 * Forward selection with replacement (Caruana and others, ICML 2004): each round gives one more vote to the trial
 * that helps most. Popularity never gets the first, so the result is always personal.
 */
export function bestBlend(run: TrainingRun, validation: ValidationSet, trials: readonly Trial[]): Promise<Ensemble> {
  return withShortlists(run, validation, trials, async ({ scales, measure }) => {
    const weightsOf = (shares: number[]): number[] => shares.map((share, at) => share / scales[at]);
    let leader = { votes: trials.map(() => 0), score: 0 };
    for (let round = 0; round < VOTES; round++) {
      const { votes: before } = leader;
      leader = { votes: before, score: -1 };
      for (const [at, { method }] of trials.entries()) {
        if (round === 0 && method === popular) continue;
        const votes = before.map((count, other) => count + Number(other === at));
        const score = measure(weightsOf(votes));
        if (score > leader.score) leader = { votes, score };
        await run.pacer.pause();
      }
    }
    const members = trials.map((trial, at) => ({
      ...trial,
      share: leader.votes[at] / VOTES,
      scale: scales[at],
    }));
    return { members, score: leader.score };
  });
}
