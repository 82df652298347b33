// The best items of a sum of terms, from a shortlist. A sparse term names the history's neighbours, and a dense term
// its own leaders. Each also knows a ceiling on what it gives any other item. If the last of the shortlist's best is
// above the sum of those ceilings, no other item belongs among them.
import type { Floats, Ints, Matrix, Struct } from '../../../bindings/arrays.js';
import type { Workspace } from '../../../bindings/workspace.js';
import { collectLists, selectTop } from '../queries.js';
import type { Term, TopList } from '../scorer.js';
import { scanTop, type Barred, type Scan } from './scans.js';

/** Past this share of the catalogue, scoring every item is as fast. */
const LARGEST_SHARE = 1 / 6;
/** A dense term names this many more items than twice the list's, since the other terms may sink some. */
const SPARE_LEADERS = 16;

export class Shortlists {
  private readonly items: Ints;
  private readonly list: Struct<'Shortlist'>;
  private readonly highestBases = new Map<Floats, number>();

  /** `terms` are those of any batch, and `scans` are by item vectors. */
  constructor(
    private readonly space: Workspace,
    size: number,
    terms: readonly Term[],
    private readonly scans: ReadonlyMap<Matrix, Scan>,
  ) {
    const room = Math.ceil(LARGEST_SHARE * size);
    this.items = space.ints(room);
    this.list = space.struct('Shortlist', { items: this.items, places: space.ints(size), room });
    for (const term of terms) {
      if ('form' in term) continue;
      const [{ scores }] = selectTop(space, space.matrixOver(term.base, 1, size), { count: 1 });
      this.highestBases.set(term.base, scores[0]);
    }
  }

  /** Member `row`'s list, or nothing if the shortlist does not settle it. */
  find(terms: readonly Term[], row: number, count: number, barred: Barred): TopList | undefined {
    const { space, list } = this;
    const { kernels } = space;
    let length = 0;
    const ceilings = terms.map((term) => {
      if (!('form' in term)) {
        length = kernels.shortlistNeighbours(list, length, term.histories, row, term.weights);
        return this.highestBases.get(term.base)!;
      }
      const depth = 2 * count + SPARE_LEADERS;
      const [leaders, scores] = [space.ints(depth), space.floats(depth)];
      scanTop(space, this.scans.get(term.form.itemFactors)!, term, [row, row + 1], barred, [depth, leaders, scores]);
      length = kernels.shortlistItems(list, length, leaders, depth);
      return scores.view()[depth - 1];
    });
    if (length === this.items.length) return undefined;

    // The ceilings go in one more place, so that they are added up as the scores are.
    const [sums, own] = [space.floats(length + 1), space.floats(length + 1)];
    terms.forEach((term, at) => {
      this.score(term, row, length, own);
      kernels.addScaledValues(sums, own.write([ceilings[at]], length), length + 1, term.weight);
    });
    const [top] = collectLists(space, 1, count, (indices, scores) =>
      kernels.selectFromShortlist(list, length, sums, barred.seen, row, barred.excluded, count, indices, scores),
    );
    return top.scores[count - 1] > sums.view()[length] ? top : undefined;
  }

  private score(term: Term, row: number, length: number, scores: Floats): void {
    const { kernels } = this.space;
    if ('form' in term) {
      const { userFactors, userBiases, itemFactors } = term.form;
      const user = userFactors.cells.part(row * userFactors.stride, userFactors.stride);
      kernels.scoreShortlist(this.list, length, this.scans.get(itemFactors)!, user, userBiases.view()[row], scores);
    } else {
      kernels.pickValues(term.base, this.items, length, scores);
      kernels.addNeighbourScores(this.list, term.histories, row, term.weights, scores);
    }
  }
}
