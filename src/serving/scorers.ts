// The scorers of a model's parts, with the stages that turn the ranking part's scores into lists.
import { type Work } from '../../bindings/work.js';
import type { Workspace } from '../../bindings/workspace.js';
import { ratingsOf } from '../data/unrated.js';
import { scorerOf, type Serving } from './definition.js';
import { repellingDislikes } from './dislikes.js';
import { Histories, type TrainingRows } from './histories.js';
import { favouringLikes } from './likes.js';
import { storedBytes, uploading } from './parameters.js';
import { batchOf } from './queries.js';
import type { Scorer } from './scorer.js';
import { isRevised, partFor, type ModelState, type Part } from './state.js';
import { WasmCache } from './wasm-cache.js';

export type CachedScorer = Pick<WasmCache<Scorer>, 'use'>;

interface Rows {
  readonly data: TrainingRows;
  readonly histories: Histories;
}

export interface Scorers {
  /** Answers `predict`, with a method's own scores. */
  readonly predictor: CachedScorer;
  /** Gives the scores of lists. */
  readonly ranker: WasmCache<Scorer>;
}

export interface ScorerSources {
  servingOf(model: string): Serving;
  /** The same ranker, with a faster way to the same lists if it has one. */
  searching?(space: Workspace, ranker: Scorer, items: number): Work<Scorer>;
}

/** A rating part hears only of a visitor's ratings. */
const onRatings = (rater: Scorer): Scorer => ({
  ...rater,
  visitor: (visitor, list) => batchOf(rater, visitor.rater ?? visitor, list),
});

/** A list reads both parts, so they share one cache. */
export function cacheScorers(
  state: ModelState,
  histories: Histories,
  { servingOf, searching }: ScorerSources,
): Scorers {
  const { parts, eventWeights } = state;
  const [predicting, ranking] = [partFor(parts, 'rating'), partFor(parts, 'ranking')];
  let ratings: Rows | undefined;
  function rowsOf({ task }: Part): Rows {
    if (task === 'ranking' || !state.data.unrated) return { data: state.data, histories };
    const data = ratings?.data ?? ratingsOf(state.data);
    return (ratings ??= { data, histories: new Histories(data) });
  }
  function* build(space: Workspace, part: Part): Work<Scorer> {
    const parameters = yield* uploading(space, part.parameters);
    // What a scorer derives from the parameters, and the scores of the first query, go here.
    yield* space.touch(storedBytes(part.parameters) / 4);
    return scorerOf(servingOf(part.model), { ...rowsOf(part), space, options: part.options, parameters });
  }

  const bytes = parts.reduce((sum, { parameters }) => sum + storedBytes(parameters), 0);
  const cache: WasmCache<Scorer & { predictor: Scorer }> = new WasmCache(bytes, function* (space) {
    // Scorers and the lists of strangers read these counts, and cannot pause for them.
    for (const counts of cache.isLarge ? (['itemCounts', 'popularity'] as const) : []) yield void histories[counts]();
    const own = yield* build(space, predicting);
    const predictor = predicting.task === 'rating' ? onRatings(own) : own;
    let ranker = ranking === predicting ? own : yield* build(space, ranking);
    // Weighing by likes needs every score.
    if (searching && ranking === predicting) ranker = yield* searching(space, ranker, state.data.items);
    if (isRevised(state)) {
      const popularity = (): Float32Array => histories.popularity();
      const { task } = ranking;
      const skipsRows = task === 'rating' && state.data.unrated !== undefined;
      ranker = repellingDislikes({ ...rowsOf(ranking), space, task, eventWeights, skipsRows, popularity }, ranker);
      if (ranking !== predicting) ranker = favouringLikes(space, ranker, predictor, state.data.values);
    }
    return { ...ranker, predictor };
  });
  return {
    ranker: cache,
    predictor: { use: (action) => cache.use(({ predictor }, space) => action(predictor, space)) },
  };
}
