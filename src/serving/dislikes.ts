// Makes dislikes repel, around any ranker. Rankers take every row as interest, and in a long history a low rating does
// show interest: people rate what is near the things that they like. So where dislikes are few among many rows, they
// stay. Otherwise the ranker sees only the other rows, and what it would suggest to a fan of the disliked items sinks.
import type { Matrix, SparseRows } from '../../bindings/arrays.js';
import type { Workspace } from '../../bindings/workspace.js';
import { leastUndisliked, scaleOf } from '../data/feedback.js';
import type { Interactions } from '../data/interactions.js';
import type { DataShape } from '../data/observations.js';
import type { Histories } from './histories.js';
import { selectTop } from './queries.js';
import type { Contributions, ListContext, Scorer, UserBatch, Visitor } from './scorer.js';

/** With this many other rows, and more of them than of dislikes, low ratings stay in a history. */
const LONG_HISTORY = 20;
/** How far the nearest neighbours of the dislikes sink, in units of the lead of the best items, where all are dislikes. */
const REPULSION = 1.5;
const LEADERS = 10;
/** Nearness below this is rounding, which must not reorder ties. */
const ROUNDING = 1e-3;

const STRANGER = Int32Array.of(-1);

/** A history whose dislikes repel. */
interface Divided {
  /** The same person without the dislikes. */
  readonly rest: Visitor;
  /** Someone who likes just what was disliked. */
  readonly opposite: Visitor;
}

interface Context {
  readonly space: Workspace;
  readonly data: DataShape;
  readonly histories: Histories;
}

/** Of one row, the entries whose item passes. */
function entriesWith<Row extends Interactions>(row: Row, passes: (item: number) => boolean): Row {
  const kept = (_: number, at: number): boolean => passes(row.indices[at]);
  const indices = row.indices.filter(kept);
  const offsets = Int32Array.of(0, indices.length);
  return { ...row, offsets, indices, values: row.values.filter(kept), times: row.times?.filter(kept) };
}

/** The mean of a line's best scores for items outside the history, less the mean of all. */
function leadOf(space: Workspace, line: Matrix, seen: SparseRows): number {
  return space.scope(() => {
    const copy = space.uninitializedMatrix(1, line.columns);
    copy.cells.write(line.cells.view());
    const [{ scores }] = selectTop(space, copy, { count: Math.min(LEADERS, Math.ceil(line.columns / LEADERS)), seen });
    const best = scores.reduce((sum, score) => sum + score, 0) / scores.length;
    return best - space.kernels.sum(line.cells, line.columns) / line.columns;
  });
}

export function repellingDislikes({ space, data, histories }: Context, ranker: Scorer): Scorer {
  const { kernels } = space;
  const { items } = data;
  const least = leastUndisliked(data.feedback, data.values);
  const { min, max } = scaleOf(data.values);

  function centredScores(batch: UserBatch): Matrix {
    const line = space.uninitializedMatrix(1, items);
    batch.scoreAll(line);
    kernels.shiftAndScale(line.cells, items, -kernels.sum(line.cells, items) / items, 1);
    return line;
  }

  /** The scores of a stranger, centred and of length one, or all zero. */
  let common: Float32Array | undefined;
  function commonScores(): Float32Array {
    const { cells } = centredScores(ranker.users(STRANGER));
    const scores = cells.read(items);
    const length = Math.sqrt(scores.reduce((sum, score) => sum + score * score, 0));
    return scores.map((score) => (length > 0 ? score / length : 0));
  }

  const dislikedIn = ({ indices, values }: SparseRows): Set<number> =>
    new Set(indices.filter((_, at) => values[at] < least));

  function repels({ values }: SparseRows): boolean {
    let dislikes = 0;
    for (const value of values) if (value < least) dislikes++;
    const others = values.length - dislikes;
    return dislikes > 0 && (others < LONG_HISTORY || dislikes >= others);
  }

  function divide({ history, events, features }: Visitor): Divided {
    const disliked = dislikedIn(history);
    const isKept = (item: number): boolean => !disliked.has(item);
    const low = entriesWith(history, (item) => disliked.has(item));
    const mirrored = { ...low, values: low.values.map((value) => min + max - value) };
    return {
      rest: { history: entriesWith(history, isKept), events: entriesWith(events, isKept), features },
      opposite: { history: mirrored, events: { ...mirrored, times: new Float64Array(disliked.size).fill(NaN) } },
    };
  }

  /** What the ranker makes of the rest of a history. With nothing left, popular items serve. */
  function batchOfRest({ rest }: Divided, list?: ListContext): Pick<UserBatch, 'scoreAll' | 'explain'> {
    if (rest.history.indices.length > 0 || (rest.features && ranker.servesColdUsers)) return ranker.visitor(rest, list);
    if (ranker.servesStrangers) return ranker.users(STRANGER, list);
    return { scoreAll: (scores) => void scores.write(histories.popularity()) };
  }

  function scoreDivided(divided: Divided, list?: ListContext): Float32Array {
    const { rest, opposite } = divided;
    const line = space.uninitializedMatrix(1, items);
    space.scope(() => batchOfRest(divided, list).scoreAll(line));
    const near = centredScores(ranker.visitor(opposite));
    const nearLead = leadOf(space, near, opposite.history);
    if (nearLead > 0) {
      // What the ranker offers to anyone is not a neighbour of the dislikes.
      const usual = space.floats((common ??= space.scope(commonScores)));
      kernels.addScaledValues(near.cells, usual, items, -kernels.dot(near.cells, usual, items));
      kernels.shiftAndScale(near.cells, items, -ROUNDING * nearLead, 1 / nearLead);
      kernels.clamp(near.cells, items, 0, Infinity);
      const [dislikes, others] = [opposite, rest].map(({ history }) => history.indices.length);
      const lead = leadOf(space, line, rest.history);
      const share = dislikes / (dislikes + others);
      kernels.addScaledValues(line.cells, near.cells, items, -REPULSION * share * share * (lead > 0 ? lead : 1));
    }
    return line.cells.read(items);
  }

  /** `members` has the divided history of each member whose dislikes repel. `first` is the history of the first. */
  function adjust(
    batch: UserBatch,
    members: (Divided | undefined)[],
    first: () => SparseRows,
    list?: ListContext,
  ): UserBatch {
    function explain(item: number): Contributions {
      const source = members[0] ? batchOfRest(members[0], list) : batch;
      const reasons = source.explain?.(item) ?? { items: new Int32Array(), amounts: new Float32Array() };
      const disliked = dislikedIn(first());
      return {
        ...reasons,
        amounts: reasons.amounts.map((amount, at) => (disliked.has(reasons.items[at]) ? 0 : amount)),
      };
    }
    const explained = { ...batch, explain: batch.explain && explain };
    if (!members.some(Boolean)) return explained;
    return {
      ...explained,
      findTop: undefined,
      scoreAll(scores) {
        if (!members.every(Boolean)) batch.scoreAll(scores);
        members.forEach((divided, row) => {
          const line = divided && space.scope(() => scoreDivided(divided, list));
          if (line) scores.row(row).set(line);
        });
      },
    };
  }

  if (!(least > min)) return ranker;
  return {
    ...ranker,
    users(users, list) {
      const members = Array.from(users, (user) => {
        const history = histories.of([user]);
        return repels(history) ? divide({ history, events: histories.eventsOf([user]) }) : undefined;
      });
      return adjust(ranker.users(users, list), members, () => histories.of(users), list);
    },
    visitor(visitor, list) {
      const divided = repels(visitor.history) ? divide(visitor) : undefined;
      return adjust(ranker.visitor(visitor, list), [divided], () => visitor.history, list);
    },
  };
}
