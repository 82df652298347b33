// Trying the candidates on the validation users: first each one's settings, then blends of their best. Both searches
// start from a rule's choice and leave it only for a clear gain, so that chance in the hidden rows seldom decides.
import type { Pacer } from '../../../bindings/pacer.js';
import { within } from '../../serving/options.js';
import type { OptionValues } from '../../serving/scorer.js';
import type { Method } from '../../training/method.js';
import type { TrainingRun } from '../../training/run.js';
import { ials } from '../ials/index.js';
import { popular } from '../popular/index.js';
import type { Candidate } from './candidates.js';
import { meanOfGains, pairedLead } from './paired.js';
import { shortlistBytes, Shortlists, type Setting, type Source } from './shortlists.js';
import type { ValidationSet } from './validation-set.js';
import { warmStarted } from './warm-start.js';

/** A candidate as trained on the validation set. Its options are those of the final fit. */
export interface Trial extends Source, Pick<Candidate, 'shares' | 'cheaper'> {
  readonly method: Method;
  /** How many it was trained on. */
  readonly entries: number;
}

export interface Ensemble {
  /** Every trial, with its part in the blend, the size of its top scores, and its NDCG alone. */
  readonly members: readonly (Trial & Setting & { scale: number; score: number })[];
  readonly score: number;
}

/**
 * A change must gain this many standard errors of the users' paired differences. The best of some dozens of blends
 * often leads by two through chance alone.
 */
const CLEAR_LEAD = { setting: 2, blend: 3 };
const PASSES = 2;
/** A smaller share at the start would not repay a member's time and size. */
const LEAST_SHARE = 0.25;
/** A member is dropped if the blend clearly loses less than this share of its score without it. */
const NEGLIGIBLE_LOSS = 0.005;
/** One costs next to nothing, and the other is trained in any case. */
const CHEAP_TO_KEEP: readonly Method[] = [popular, ials];
const BOOST_STEPS = [-0.2, -0.1, 0.1, 0.2];

function leadsBy(errors: number, gains: Float32Array, than: Float32Array): boolean {
  const { lead, error } = pairedLead(gains, than);
  return lead > errors * error;
}

function withShortlists<Result>(
  run: TrainingRun,
  validation: ValidationSet,
  trials: readonly Trial[],
  decide: (lists: Shortlists) => Result | Promise<Result>,
): Promise<Result> {
  const threads = run.threadsIf(validation.training.entries >= 50_000);
  return run.withSpace(threads, shortlistBytes(validation, trials), async (space) =>
    decide(await Shortlists.of(space, validation, trials)),
  );
}

/** Coordinate search: moves along each axis in turn for as long as that clearly helps. */
export async function bestSettings(run: TrainingRun, validation: ValidationSet, candidate: Candidate): Promise<Trial> {
  const { method, cheaper, axes, shares } = candidate;
  const tried = new Set<string>();
  async function attempt(options: OptionValues, before?: Trial): Promise<Trial> {
    tried.add(JSON.stringify(options));
    const cold = { method, options: { ...options, ...cheaper } };
    const own = before ? warmStarted(cold, before.parameters) : cold;
    const { parameters } = await run.train(own.method, validation.training, own.options, { stage: 'validating' });
    return { method, options, shares, cheaper, parameters, entries: validation.training.entries };
  }
  const measure = (trial: Trial): Promise<Float32Array> =>
    withShortlists(run, validation, [trial], (lists) => lists.measure([{ share: 1 }]));

  let best = await attempt(candidate.options);
  if (candidate.trials === 1) return best;
  let bestGains = await measure(best);
  for (const { name, step } of axes) {
    const start = best;
    for (const direction of [1, -1] as const) {
      if (best !== start) break;
      while (tried.size < candidate.trials) {
        const options = { ...best.options, [name]: step(best.options[name], direction) };
        if (tried.has(JSON.stringify(options))) break;
        const next = await attempt(options, best);
        const gains = await measure(next);
        if (!leadsBy(CLEAR_LEAD.setting, gains, bestGains)) break;
        [best, bestGains] = [next, gains];
      }
    }
  }
  return best;
}

/**
 * The eighth power of a trial's score over the leader's, in eighths: one that is 8% behind gets half as much. One
 * standard error is forgiven, so with few users the shares are nearly equal.
 */
function startingShare(gains: Float32Array, leader: Float32Array): number {
  const { lead, error } = pairedLead(leader, gains);
  const behind = lead - error;
  let share = behind > 0 ? 1 - behind / meanOfGains(leader) : 1;
  for (let squarings = 0; squarings < 3; squarings++) share *= share;
  return share < LEAST_SHARE ? 0 : Math.round(8 * share) / 8;
}

/** The ways to change one member's setting: first its share, then its boost. */
const MOVES: readonly ((setting: Setting, trial: Trial) => Setting[])[] = [
  ({ share, boost }, { shares = share > 0 ? [0, share / 2, 2 * share, 4 * share] : [0.25, 0.5, 1] }) =>
    shares.filter((other) => other !== share).map((other) => ({ share: other, boost })),
  ({ share, boost }) =>
    share > 0 && boost !== undefined
      ? BOOST_STEPS.map((step) => ({ share, boost: within(Math.round(10 * (boost + step)) / 10, -1, 1) }))
      : [],
];

interface Blend {
  readonly settings: readonly Setting[];
  readonly gains: Float32Array;
  readonly score: number;
}

class BlendSearch {
  constructor(
    private readonly lists: Shortlists,
    private readonly trials: readonly Trial[],
    private readonly pacer: Pacer,
  ) {}

  measure(settings: readonly Setting[]): Blend {
    const gains = this.lists.measure(settings);
    return { settings, gains, score: meanOfGains(gains) };
  }

  /** Undefined if only popularity would be left, since lists must be personal. */
  private changed({ settings }: Blend, at: number, setting: Setting): Blend | undefined {
    const next = settings.map((own, other) => (other === at ? setting : own));
    const isPersonal = next.some(({ share }, other) => share > 0 && this.trials[other].method !== popular);
    return isPersonal ? this.measure(next) : undefined;
  }

  /** Coordinate search over shares and boosts. */
  async climb(start: Blend): Promise<Blend> {
    let best = start;
    for (let pass = 0, before; pass < PASSES && best !== before; pass++) {
      before = best;
      for (const move of MOVES) {
        for (let at = this.trials.length - 1; at >= 0; at--) {
          for (const setting of move(best.settings[at], this.trials[at])) {
            const next = this.changed(best, at, setting);
            if (next && next.score > best.score) best = next;
            await this.pacer.pause();
          }
        }
      }
    }
    return best;
  }

  /** Drops the members that earn nothing, smallest share first. */
  prune(full: Blend): Blend {
    const { settings } = full;
    const costly = [...settings.keys()].filter(
      (at) => settings[at].share > 0 && !CHEAP_TO_KEEP.includes(this.trials[at].method),
    );
    return costly
      .sort((a, b) => settings[a].share - settings[b].share)
      .reduce((blend, at) => {
        const without = this.changed(blend, at, { ...settings[at], share: 0 });
        if (!without) return blend;
        const { lead, error } = pairedLead(full.gains, without.gains);
        return lead + CLEAR_LEAD.setting * error < NEGLIGIBLE_LOSS * full.score ? without : blend;
      }, full);
  }
}

export function bestBlend(run: TrainingRun, validation: ValidationSet, trials: readonly Trial[]): Promise<Ensemble> {
  return withShortlists(run, validation, trials, async (lists) => {
    const search = new BlendSearch(lists, trials, run.pacer);
    const alone = trials.map((trial) => search.measure(trials.map((other) => ({ share: Number(other === trial) }))));
    const leader = alone
      .filter((_, at) => trials[at].method !== popular)
      .reduce((best, own) => (own.score > best.score ? own : best));
    const byRule = search.measure(
      trials.map(({ shares, options }, at) => ({
        share: shares?.[0] ?? startingShare(alone[at].gains, leader.gains),
        boost: options.popularityBoost as number | undefined,
      })),
    );
    const climbed = await search.climb(byRule);
    const { settings, score } = search.prune(leadsBy(CLEAR_LEAD.blend, climbed.gains, byRule.gains) ? climbed : byRule);
    const members = trials.map((trial, at) => ({
      ...trial,
      ...settings[at],
      scale: lists.scale(at, settings[at].boost),
      score: alone[at].score,
    }));
    return { members, score };
  });
}
