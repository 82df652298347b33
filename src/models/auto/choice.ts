// The members of the default's blend: candidates by rule, then a comparison on validation rows. Time plays no part.
import { paced } from '../../../bindings/work.js';
import { formatCount, plural } from '../../base/wording.js';
import { type Observations } from '../../data/observations.js';
import { rounded } from '../../serving/options.js';
import type { TrainingRun } from '../../training/run.js';
import { ease } from '../ease/index.js';
import { ials } from '../ials/index.js';
import { itemKnn } from '../item-knn/index.js';
import { itemRidge } from '../item-ridge/index.js';
import { popular } from '../popular/index.js';
import { spectral } from '../spectral/index.js';
import { type Member } from './blend/members.js';
import type { Candidate } from './candidates.js';
import type { Effort } from './effort.js';
import { bestBlend, bestSettings, type Trial } from './selection.js';
import { LIST_LENGTH } from './shortlists.js';
import { validationSet, type ValidationSet } from './validation-set.js';

export interface Choice {
  readonly members: Member[];
  /** The candidates as they were trained for the comparison, from which their next fits can start. */
  readonly trials: readonly Trial[];
}

/** With fewer liked validation rows than this, the choice would be decided by chance. */
const LEAST_VALIDATION_ROWS = 200;
/** Enough to order the items of which the other members say nothing. */
const TOKEN_SHARE = 0.02;

async function holdOutUsers(run: TrainingRun, data: Observations): Promise<ValidationSet | undefined> {
  const { validation: asked } = run.settings;
  const set = await paced(validationSet(data, run.key('validation'), asked), run.pacer);
  return set.liked.indices.length >= (asked === undefined ? LEAST_VALIDATION_ROWS : 1) ? set : undefined;
}

const leavesOutItems = ({ options }: Pick<Member, 'options'>, { items }: Observations): boolean =>
  Number(options.maxItems ?? items) < items;

function chooseByRule(run: TrainingRun, data: Observations, candidates: readonly Candidate[], effort: Effort): Choice {
  // On very few rows, neighbours do better than a regression on them, and every item must be within reach.
  const isQuick = effort === 'quick';
  const order = isQuick ? [ease, itemRidge, itemKnn] : [ease, itemKnn, itemRidge];
  const [{ method, options }] = [...order, ials, spectral, popular].flatMap((preferred) =>
    candidates.filter((own) => own.method === preferred && (isQuick || !leavesOutItems(own, data))),
  );
  const excuse = isQuick ? 'a quick fit compares no methods' : 'there are too few validation rows to compare methods';
  run.notes.add(
    `Chose ${method.id} for ranking, because ${candidates.length > 1 ? excuse : 'nothing else suits the data'}.`,
  );
  return { members: [{ method, options, weight: 1 }], trials: [] };
}

async function chooseByValidation(
  run: TrainingRun,
  data: Observations,
  validation: ValidationSet,
  candidates: readonly Candidate[],
): Promise<Choice> {
  const trials: Trial[] = [];
  for (const candidate of candidates)
    if (candidate.trials > 0) trials.push(await bestSettings(run, validation, candidate));
  const ensemble = await bestBlend(run, validation, trials);
  const chosen = ensemble.members
    .filter(({ share }) => share > 0)
    .sort((a, b) => b.share - a.share || b.score - a.score);

  const total = chosen.reduce((sum, { share }) => sum + share, 0);
  const mix = chosen.map(({ method, share }) => `${Math.round((100 * share) / total)}% ${method.id}`).join(', ');
  const alone = [...ensemble.members]
    .sort((a, b) => b.score - a.score)
    .map(({ method, score }) => `${method.id} ${score.toFixed(4)}`);
  run.notes.add(
    `Chose ${chosen.length > 1 ? `a blend of ${mix}` : chosen[0].method.id} for ranking, with NDCG@${LIST_LENGTH} ${ensemble.score.toFixed(4)} ` +
      `on the validation rows of ${plural(validation.users.length, 'user')}. Alone, the candidates scored: ${alone.join(', ')}.`,
  );
  for (const { method, options } of chosen.filter((own) => leavesOutItems(own, data)))
    run.notes.add(
      `Kept ${method.id} to the ${formatCount(Number(options.maxItems))} most popular items, because its time grows with their cube.`,
    );
  const members = chosen.map(({ method, options, share, boost, scale }) => ({
    method,
    options: boost === undefined ? options : { ...options, popularityBoost: boost },
    weight: rounded(share / total / scale),
  }));
  return { members, trials };
}

export async function chooseMembers(
  run: TrainingRun,
  data: Observations,
  candidates: readonly Candidate[],
  effort: Effort,
): Promise<Choice> {
  const compares = candidates.length > 1 && (effort !== 'quick' || run.settings.validation !== undefined);
  const validation = compares ? await holdOutUsers(run, data) : undefined;
  const { members, trials } = validation
    ? await chooseByValidation(run, data, validation, candidates)
    : chooseByRule(run, data, candidates, effort);

  // Only ials has vectors for both users and items to export.
  const factored = candidates.find(({ method }) => method === ials);
  if (factored && !members.some(({ method }) => method === ials)) {
    const weight = rounded(TOKEN_SHARE * Math.min(1, ...members.map((member) => member.weight)));
    members.push({ method: ials, options: factored.options, weight: factored.trials > 0 ? weight : 0 });
  }
  return { members, trials };
}
