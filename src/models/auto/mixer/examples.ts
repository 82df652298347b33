// The held-out users' candidates, with their features and which of them each user went on to choose.
import type { Floats, Matrix } from '../../../../bindings/arrays.js';
import { usersPerBlock } from '../../../serving/queries.js';
import type { ScoringContext } from '../../../serving/scorer.js';
import { blendScorer } from '../blend/scorer.js';
import { knownSubjects } from '../subjects.js';
import { MOST_CANDIDATES, Sources } from './candidates.js';
import { FEATURES } from './features.js';
import type { HeldOutEvents } from './hold-out.js';

/** One user's candidates, as rows of the examples' features. */
export interface CandidateList {
  readonly start: number;
  readonly end: number;
  /** The places of the targets among the candidates, and past their end for those that were not proposed. */
  readonly wanted: Int32Array;
}

export interface Examples {
  readonly features: Matrix;
  /** Each candidate's score in the blend, which the mixer must beat. */
  readonly blended: Floats;
  readonly newItemLists: readonly CandidateList[];
  /** The same with the user's own items, if repeats are asked for. */
  readonly repeatLists: readonly CandidateList[];
}

export const exampleBytes = (users: number): number => 4 * users * MOST_CANDIDATES * (FEATURES + 4);

export async function gatherExamples(
  context: ScoringContext,
  { users, targets }: HeldOutEvents,
  withRepeats: boolean,
): Promise<Examples> {
  const { space, data, histories } = context;
  const sources = new Sources(context, blendScorer(context));
  const room = users.length * Math.min(MOST_CANDIDATES, data.items);
  const [all, blended] = [space.uninitializedMatrix(room, FEATURES), space.floats(room)];
  const [newItemLists, repeatLists]: CandidateList[][] = [[], []];
  let start = 0;
  for (let first = 0; first < users.length; first += usersPerBlock(data.items)) {
    const block = users.subarray(first, first + usersPerBlock(data.items));
    space.scope(() => {
      const proposals = sources.propose(knownSubjects(histories, block), withRepeats);
      block.forEach((user, row) =>
        space.scope(() => {
          const { items, unseen, features } = proposals.describe(row);
          all.cells.write(features.cells.view().subarray(0, items.length * all.stride), start * all.stride);
          const scores = proposals.blended.row(row);
          blended.write(
            Float32Array.from(items, (item) => scores[item]),
            start,
          );

          const chosen = targets.indices.subarray(targets.offsets[user], targets.offsets[user + 1]);
          const placeOf = (item: number): number => (items.includes(item) ? items.indexOf(item) : MOST_CANDIDATES);
          const had = new Set(histories.of([user]).indices);
          newItemLists.push({
            start,
            end: start + unseen,
            wanted: chosen.filter((item) => !had.has(item)).map(placeOf),
          });
          if (withRepeats) repeatLists.push({ start, end: start + items.length, wanted: chosen.map(placeOf) });
          start += items.length;
        }),
      );
    });
    await space.pacer.pause();
  }
  return { features: space.matrixOver(all.cells, start, FEATURES), blended, newItemLists, repeatLists };
}
