// Puts the scores of new items on the blend's scale, as measured on a sample of users.
import type { Matrix } from '../../../../bindings/arrays.js';
import { within } from '../../../serving/options.js';
import type { Scorer, ScoringContext } from '../../../serving/scorer.js';
import { knownSubjects, lineOf } from '../subjects.js';
import { PLACES_PER_NEW_ITEM } from './places.js';
import type { ContentSource } from './source.js';

/** The tenth place holds about 4% of a list's NDCG, so giving it away in this share of lists costs under 1%. */
const MOST_LISTS_ENTERED = 0.15;
/** Where the blend has little to say to many users, new items may enter more lists than that. */
const LEAST_SHARE_OF_SCALE = 0.05;
const SAMPLE = { scores: 1e7, least: 48, most: 256 };
/** Kernels score this many users for the cost of one. */
const BLOCK = 4;

function sampleUsers({ data, histories }: ScoringContext): Int32Array {
  const active = Int32Array.from({ length: data.users }, (_, user) => user).filter((user) => histories.userCount(user));
  const size = Math.min(active.length, within(Math.floor(SAMPLE.scores / data.items), SAMPLE.least, SAMPLE.most));
  return Int32Array.from({ length: size }, (_, at) => active[Math.floor((at * active.length) / size)]);
}

const meanSize = (scores: Float32Array): number =>
  scores.reduce((sum, score) => sum + Math.abs(score), 0) / (scores.length || 1);

/** The first three of `ContentParameters.scales`. `blend` must not yet score the new items. */
export async function measureScales(context: ScoringContext, blend: Scorer, source: ContentSource): Promise<number[]> {
  const { space, data, histories } = context;
  const { newItems } = source;
  const users = sampleUsers(context);
  const totals = { blend: 0, ials: 0, top: 0 };
  /** For each user, the scale at which their best new item would reach the tenth place. */
  const entries: number[] = [];
  for (let first = 0; first < users.length; first += BLOCK) {
    await space.pacer.pause();
    space.scope(() => {
      const block = knownSubjects(histories, users.subarray(first, first + BLOCK));
      const [blended, factored] = [blend, source.ials].map((scorer): Matrix => {
        const scores = space.uninitializedMatrix(block.users.length, data.items);
        block.batchIn(scorer).scoreAll(scores);
        return scores;
      });
      block.users.forEach((_, row) => {
        const subject = block.alone(row);
        const seen = subject.history();
        const [own, ials] = [blended, factored].map(
          (scores) => newItems.best(lineOf(space, scores, row), false, PLACES_PER_NEW_ITEM, seen).scores,
        );
        totals.blend += meanSize(own);
        totals.ials += meanSize(ials);
        totals.top += Math.abs(own[0] ?? 0);
        const line = space.matrix(1, data.items);
        source.addScores(subject, line.cells, 1);
        const [best] = newItems.best(line, true, 1, seen).scores;
        entries.push(best > 0 && own.length === PLACES_PER_NEW_ITEM ? own.at(-1)! / best : Infinity);
      });
    });
  }
  const isMeasured = totals.blend > 1e-6 * users.length && totals.ials > 1e-6 * users.length;
  if (!isMeasured) return [1, 1, 1];
  const ialsScale = totals.blend / totals.ials;
  const allowed = Float64Array.from(entries).sort()[Math.floor(MOST_LISTS_ENTERED * entries.length)];
  return [within(allowed, LEAST_SHARE_OF_SCALE * ialsScale, ialsScale), ialsScale, totals.top / users.length || 1];
}
