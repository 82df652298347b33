// Trying the candidates on a validation slice: first each one's settings, then blends of their best.
import { withThreads } from '../../../bindings/workspace.js';
import { uploadParameters, type StoredParameters } from '../../serving/parameters.js';
import type { OptionValues } from '../../serving/scorer.js';
import type { Method } from '../../training/method.js';
import type { TrainingRun } from '../../training/run.js';
import { popular } from '../popular/index.js';
import type { Candidate } from './candidates.js';
import type { Panel, Shortlists } from './validation-set.js';

interface Fitted {
  readonly method: Method;
  /** Those of the final fit. */
  readonly options: OptionValues;
  readonly parameters: StoredParameters;
}

export interface Entrant extends Fitted {
  readonly score: number;
}

export interface Verdict {
  /** Every entrant, with its share of the votes and the size of its top scores. */
  readonly standings: readonly (Entrant & { share: number; scale: number })[];
  readonly score: number;
}

const VOTES = 8;

function judge<Result>(
  run: TrainingRun,
  panel: Panel,
  fits: readonly Fitted[],
  decide: (lists: Shortlists) => Result | Promise<Result>,
): Promise<Result> {
  return withThreads(1, run.pacer, async (space) => {
    const scorers = fits.map(({ method, options, parameters }) =>
      method.scorer({
        space,
        data: panel.training,
        options: options as never,
        parameters: uploadParameters(space, parameters),
      }),
    );
    return decide(await panel.shortlist(space, scorers));
  });
}

/** Turns each dial in turn for as long as that helps. */
export async function bestSettings(run: TrainingRun, panel: Panel, candidate: Candidate): Promise<Entrant> {
  const { method, cheaper, dials } = candidate;
  const tried = new Set<string>();
  async function attempt(options: OptionValues): Promise<Entrant> {
    tried.add(JSON.stringify(options));
    const { parameters } = await run.train(method, panel.training, { ...options, ...cheaper }, { stage: 'validating' });
    const fitted = { method, options, parameters };
    return { ...fitted, score: await judge(run, panel, [fitted], (lists) => lists.measure([1])) };
  }

  let best = await attempt(candidate.options);
  for (const { name, turn } of dials) {
    const start = best;
    for (const direction of [1, -1] as const) {
      if (best !== start) break;
      while (tried.size < candidate.trials) {
        const options = { ...best.options, [name]: turn(best.options[name], direction) };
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
 * Forward selection with replacement (Caruana and others, ICML 2004): each round gives one more vote to the entrant
 * that helps most. Popularity never gets the first, so the result is always personal.
 */
export function bestBlend(run: TrainingRun, panel: Panel, entrants: readonly Entrant[]): Promise<Verdict> {
  return judge(run, panel, entrants, async ({ scales, measure }) => {
    const weightsOf = (shares: number[]): number[] => shares.map((share, at) => share / scales[at]);
    let leader = { votes: entrants.map(() => 0), score: 0 };
    for (let round = 0; round < VOTES; round++) {
      const { votes: before } = leader;
      leader = { votes: before, score: -1 };
      for (const [at, { method }] of entrants.entries()) {
        if (round === 0 && method === popular) continue;
        const votes = before.map((count, other) => count + Number(other === at));
        const score = measure(weightsOf(votes));
        if (score > leader.score) leader = { votes, score };
        await run.pacer.pause();
      }
    }
    const standings = entrants.map((entrant, at) => ({
      ...entrant,
      share: leader.votes[at] / VOTES,
      scale: scales[at],
    }));
    return { standings, score: leader.score };
  });
}
