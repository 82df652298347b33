// Gives a ranker whose scores are a sum of terms a way to find its lists without scoring every item. They are the same
// lists, to the bit. lowrank/serve leaves this out, for its size.
import type { Matrix } from '../../../bindings/arrays.js';
import type { Work } from '../../../bindings/work.js';
import type { Workspace } from '../../../bindings/workspace.js';
import { collectLists, topItems } from '../queries.js';
import type { DenseTerm, Scorer, Selection, Term, TopList, UserBatch } from '../scorer.js';
import { buildScan, scanBytes, scanTop, type Scan } from './scans.js';
import { Shortlists } from './shortlists.js';

/** With fewer items, or with a list that is longer than this share of them, scoring them all is as fast. */
const [LEAST_SCANNED, LEAST_SHORTLISTED, LONGEST_SHARE] = [1024, 8192, 1 / 64];
/** The copies must leave room for queries. */
const MOST_BYTES = 3 * 2 ** 30;

const isDense = (term: Term): term is DenseTerm => 'form' in term;
const isLoneDense = (terms: readonly Term[]): terms is readonly [DenseTerm] =>
  terms.length === 1 && isDense(terms[0]) && terms[0].weight === 1;

function isWorthSearching(space: Workspace, terms: readonly Term[], items: number): boolean {
  const dense = terms.filter(isDense);
  return (
    items >= (isLoneDense(terms) ? LEAST_SCANNED : LEAST_SHORTLISTED) &&
    // The ceilings of two sets of vectors together would seldom settle a list.
    dense.filter(({ form }) => form.itemFactors.columns > 0).length <= 1 &&
    dense.every(({ form }) => form.scale > 0) &&
    dense.reduce((bytes, term) => bytes + scanBytes(term), space.usedBytes) <= MOST_BYTES
  );
}

export function* searching(space: Workspace, ranker: Scorer, items: number): Work<Scorer> {
  if (items < LEAST_SCANNED) return ranker;
  // What a term says of the items is the same in every batch, and outlives it.
  const sample = space.scope(() => ranker.users(Int32Array.of(-1)).scoreTerms?.());
  if (!sample || !isWorthSearching(space, sample, items)) return ranker;
  const scans = new Map<Matrix, Scan>();
  for (const term of sample.filter(isDense)) scans.set(term.form.itemFactors, yield* buildScan(space, term));
  const shortlists = isLoneDense(sample) ? undefined : new Shortlists(space, items, sample, scans);

  function search(
    terms: readonly Term[],
    members: number,
    { count, seen, excluded }: Selection,
  ): TopList[] | undefined {
    const barred = { seen: seen ? space.pattern(seen) : null, excluded: excluded ? space.ints(excluded) : null };
    if (isLoneDense(terms))
      return collectLists(space, members, count, (indices, scores) =>
        scanTop(space, scans.get(terms[0].form.itemFactors)!, terms[0], [0, members], barred, [count, indices, scores]),
      );
    const lists: TopList[] = [];
    for (let row = 0; row < members; row++) {
      const list = space.scope(() => shortlists!.find(terms, row, count, barred));
      if (!list) return undefined;
      lists.push(list);
    }
    return lists;
  }

  const searched = (batch: UserBatch, members: number): UserBatch => ({
    ...batch,
    findTop(selection) {
      const isShort = selection.count > 0 && selection.count <= LONGEST_SHARE * items;
      const found = space.scope(() => {
        const terms = isShort ? batch.scoreTerms?.() : undefined;
        return terms && search(terms, members, selection);
      });
      return found ?? topItems(space, batch, members, items, selection);
    },
  });

  return {
    ...ranker,
    users: (users, list) => searched(ranker.users(users, list), users.length),
    visitor: (visitor, list) => searched(ranker.visitor(visitor, list), 1),
  };
}
