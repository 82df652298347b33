// The scorers of a model's parts, with the stages that turn the ranking part's scores into lists.
import type { Workspace } from '../../bindings/workspace.js';
import { scorerOf, type Serving } from './definition.js';
import { repellingDislikes } from './dislikes.js';
import type { Histories } from './histories.js';
import { favouringLikes } from './likes.js';
import { storedBytes, uploadParameters } from './parameters.js';
import type { Scorer } from './scorer.js';
import { isRevised, partFor, type ModelState, type Part } from './state.js';
import { WasmCache } from './wasm-cache.js';

export type CachedScorer = Pick<WasmCache<Scorer>, 'use'>;

export interface Scorers {
  /** Answers `predict`, with a method's own scores. */
  readonly predictor: CachedScorer;
  /** Gives the scores of lists. */
  readonly ranker: WasmCache<Scorer>;
}

/** A list reads both parts, so they share one cache. */
export function cacheScorers(state: ModelState, histories: Histories, servingOf: (id: string) => Serving): Scorers {
  const { data, parts } = state;
  const [predicting, ranking] = [partFor(parts, 'rating'), partFor(parts, 'ranking')];
  const build = (space: Workspace, { model, options, parameters }: Part): Scorer =>
    scorerOf(servingOf(model), { space, options, data, histories, parameters: uploadParameters(space, parameters) });

  const bytes = parts.reduce((sum, { parameters }) => sum + storedBytes(parameters), 0);
  const cache = new WasmCache(bytes, (space) => {
    const predictor = build(space, predicting);
    let ranker = ranking === predicting ? predictor : build(space, ranking);
    if (isRevised(state) && ranking.task === 'ranking') {
      ranker = repellingDislikes({ space, data, histories }, ranker);
      if (ranking !== predicting) ranker = favouringLikes(space, ranker, predictor, data.values);
    }
    return { ...ranker, predictor };
  });
  return {
    ranker: cache,
    predictor: { use: (action) => cache.use(({ predictor }, space) => action(predictor, space)) },
  };
}
