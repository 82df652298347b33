// Makes dislikes repel, around any ranker: it sees only the other rows of a history, and what it would suggest to a fan
// of the disliked items sinks. An item that was disliked by an event is never listed.
import type { Matrix } from '../../bindings/arrays.js';
import type { Workspace } from '../../bindings/workspace.js';
import { Divider, type Divided, type DividerContext } from './divided.js';
import { batchOf, selectTop } from './queries.js';
import type { Contributions, ListContext, Scorer, Selection, UserBatch, Visitor } from './scorer.js';

/** How far the nearest neighbours of the dislikes sink, in units of the lead of the best items, where all are dislikes. */
const REPULSION = 1.5;
const LEADERS = 10;
/** Nearness below this is rounding, which must not reorder ties. */
const ROUNDING = 1e-3;

interface Context extends DividerContext {
  readonly space: Workspace;
  popularity(): Float32Array;
}

/** The mean of a line's best scores for items outside the history, less the mean of all. */
function leadOf(space: Workspace, line: Matrix, seen: Selection['seen']): number {
  return space.scope(() => {
    const copy = space.uninitializedMatrix(1, line.columns);
    copy.cells.write(line.cells.view());
    const [{ scores }] = selectTop(space, copy, { count: Math.min(LEADERS, Math.ceil(line.columns / LEADERS)), seen });
    const best = scores.reduce((sum, score) => sum + score, 0) / scores.length;
    return best - space.kernels.sum(line.cells, line.columns) / line.columns;
  });
}

export function repellingDislikes(context: Context, ranker: Scorer): Scorer {
  const { space } = context;
  const { kernels } = space;
  const { items } = context.data;
  const divider = new Divider(context, ranker);

  function centredScores(batch: UserBatch): Matrix {
    const line = space.uninitializedMatrix(1, items);
    batch.scoreAll(line);
    kernels.shiftAndScale(line.cells, items, -kernels.sum(line.cells, items) / items, 1);
    return line;
  }

  /** The scores of a stranger, centred and of length one, or all zero. */
  let common: Float32Array | undefined;
  function commonScores(): Float32Array {
    const { cells } = centredScores(batchOf(ranker, -1));
    const scores = cells.read(items);
    const length = Math.sqrt(scores.reduce((sum, score) => sum + score * score, 0));
    return scores.map((score) => (length > 0 ? score / length : 0));
  }

  function sinkNeighbours(line: Matrix, { history, opposite, share }: Divided): void {
    if (!opposite) return;
    const near = centredScores(ranker.visitor(opposite));
    const nearLead = leadOf(space, near, opposite.history);
    if (!(nearLead > 0)) return;
    // What the ranker offers to anyone is not a neighbour of the dislikes.
    const usual = space.floats((common ??= space.scope(commonScores)));
    kernels.addScaledValues(near.cells, usual, items, -kernels.dot(near.cells, usual, items));
    kernels.shiftAndScale(near.cells, items, -ROUNDING * nearLead, 1 / nearLead);
    kernels.clamp(near.cells, items, 0, Infinity);
    const lead = leadOf(space, line, history);
    kernels.addScaledValues(line.cells, near.cells, items, -REPULSION * share * (lead > 0 ? lead : 1));
  }

  const batchOfRest = ({ rest }: Divided, list?: ListContext): Pick<UserBatch, 'scoreAll' | 'explain'> =>
    rest === undefined
      ? { scoreAll: (scores) => void scores.write(context.popularity()) }
      : batchOf(ranker, rest, list);

  function scoreDivided(divided: Divided, list?: ListContext): Float32Array {
    const line = space.uninitializedMatrix(1, items);
    space.scope(() => batchOfRest(divided, list).scoreAll(line));
    sinkNeighbours(line, divided);
    if (divided.dislikes) kernels.maskEntries(line, space.pattern(divided.dislikes));
    return line.cells.read(items);
  }

  function adjust(batch: UserBatch, subjects: readonly (number | Visitor)[], list?: ListContext): UserBatch {
    const members = subjects.map((subject) => divider.divide(subject));
    function explain(item: number): Contributions {
      const source = members[0] ? batchOfRest(members[0], list) : batch;
      const reasons = source.explain?.(item) ?? { items: new Int32Array(), amounts: new Float32Array() };
      const low = divider.ratedLow(subjects[0]);
      return { ...reasons, amounts: reasons.amounts.map((amount, at) => (low.has(reasons.items[at]) ? 0 : amount)) };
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

  return {
    ...ranker,
    users(users, list) {
      const batch = ranker.users(users, list);
      return divider.mayDivideUsers ? adjust(batch, Array.from(users), list) : batch;
    },
    visitor: (visitor, list) => adjust(batchOf(ranker, divider.subjectOf(visitor), list), [visitor], list),
  };
}
