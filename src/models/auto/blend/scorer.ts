import type { Floats, Ints, Matrix, SparseRows } from '../../../../bindings/arrays.js';
import { pickSparseRows, rowLength } from '../../../data/interactions.js';
import { scorerOf } from '../../../serving/definition.js';
import type { Scorer, ScoringContext, UserBatch } from '../../../serving/scorer.js';
import { explaining, type Attributing } from '../../common/attribution.js';
import { withContent, type BlendScorer } from '../content/scorer.js';
import { ContentSource } from '../content/source.js';
import { unprefixed } from '../prefixes.js';
import { knownSubjects, lineOf, visitingSubject, type Subjects } from '../subjects.js';
import {
  featureMemberships,
  scoreColdItems,
  traceColdItems,
  type ColdItemParameters,
  type ColdUserParameters,
} from './cold-scores.js';
import { membersOf } from './members.js';

/** The weighted sum, which knows nothing of content, and the member that content builds on. */
export function membersScorer(context: ScoringContext): { scorer: Scorer; ials?: Scorer } {
  const { space, data, histories, parameters } = context;
  const { kernels } = space;
  const all = membersOf(context.options).map(({ method, options, weight }) => ({
    id: method.id,
    weight,
    scorer: scorerOf(method, {
      ...context,
      options,
      parameters: { gram: parameters['content/gram'], ...unprefixed(method, parameters) },
    }),
  }));
  const members = all.filter(({ weight }) => weight > 0);
  const coldUsers = parameters.groupTastes && (parameters as ColdUserParameters);
  const coldItems = parameters.itemGroups && (parameters as ColdItemParameters);
  const userMemberships = coldUsers?.userMemberships.read();
  const itemMemberships = coldItems?.itemMemberships.read();

  /** One row of memberships, for someone who has no history. */
  function groupsOf({ users, visitor }: Subjects, row: number): SparseRows | undefined {
    if (visitor)
      return visitor.features && visitor.history.indices.length === 0
        ? featureMemberships(visitor.features, coldUsers?.featureShares?.read())
        : undefined;
    const isCold = userMemberships && users[row] >= 0 && histories.userCount(users[row]) === 0;
    return isCold ? pickSparseRows(userMemberships, [users[row]]) : undefined;
  }

  function scoreAll(subjects: Subjects, scores: Matrix): void {
    const own = space.uninitializedMatrix(scores.rows, scores.columns);
    scores.cells.fill(0);
    for (const { scorer, weight } of members) {
      space.scope(() => subjects.batchIn(scorer).scoreAll(own));
      kernels.addScaledValues(scores.cells, own.cells, scores.rows * scores.stride, weight);
    }
    for (let row = 0; row < subjects.users.length && coldUsers; row++) {
      const groups = groupsOf(subjects, row);
      if (!groups) continue;
      const line = lineOf(space, scores, row);
      kernels.scoreHistories(space.csr(groups), coldUsers.groupTastes, coldUsers.likeRates, line);
    }
    if (coldItems) scoreColdItems(space, coldItems, scores);
  }

  /** A member that reads no history, as popularity does not, has its part shared evenly. */
  function attribute(subjects: Subjects, scorer: Scorer, targets: Floats, entries: number): Floats {
    const batch: UserBatch & Partial<Attributing> = subjects.batchIn(scorer);
    if (batch.attribute) return batch.attribute(targets);
    const scores = space.matrix(1, data.items);
    batch.scoreAll(scores);
    return space.floats(entries).fill(kernels.dot(scores.cells, targets, data.items) / entries);
  }

  const batchOf = (subjects: Subjects): UserBatch => ({
    scoreTerms() {
      if (coldItems || subjects.users.some((_, row) => coldUsers && groupsOf(subjects, row))) return undefined;
      const terms = members.flatMap(({ scorer, weight }) => {
        const own = subjects.batchIn(scorer).scoreTerms?.();
        return own?.length === 1 && own[0].weight === 1 ? [{ ...own[0], weight }] : [];
      });
      return terms.length === members.length ? terms : undefined;
    },
    scoreAll: (scores) => space.scope(() => scoreAll(subjects, scores)),
    scoreEach(items, scores) {
      const own = space.floats(subjects.users.length);
      scores.fill(0);
      for (const { scorer, weight } of members) {
        subjects.batchIn(scorer).scoreEach(items, own);
        kernels.addScaledValues(scores, own, subjects.users.length, weight);
      }
      items.read(subjects.users.length).forEach((item, row) => {
        if (item < 0 || !(groupsOf(subjects, row) || (itemMemberships && rowLength(itemMemberships, item) > 0))) return;
        space.scope(() => {
          const line = space.uninitializedMatrix(1, data.items);
          scoreAll(subjects.alone(row), line);
          scores.write([line.row(0)[item]], row);
        });
      });
    },
    ...explaining(space, subjects.history, (targets) => {
      const entries = subjects.history().indices.length;
      const total = space.floats(entries);
      if (coldItems) traceColdItems(space, coldItems, targets);
      for (const { scorer, weight } of members)
        kernels.addScaledValues(total, attribute(subjects, scorer, targets, entries), entries, weight);
      return total;
    }),
  });

  const factored = all.find(({ scorer }) => scorer.factors && scorer.factors.itemFactors.columns > 0);
  const factors = factored?.scorer.factors;
  // Factors that are too coarse for lists are too coarse to compare items by.
  const finer = factored?.weight === 0 ? members.find(({ scorer }) => scorer.embeddings)?.scorer.embeddings : undefined;
  const sum: Scorer = {
    factors,
    embeddings: factors && finer && { userFactors: factors.userFactors, itemFactors: finer.itemFactors },
    trending: all.find(({ scorer }) => scorer.trending)?.scorer.trending,
    servesColdUsers: coldUsers !== undefined,
    users: (users, list) => batchOf(knownSubjects(histories, users, list)),
    visitor: (visitor, list) => batchOf(visitingSubject(visitor, list)),
  };
  return { scorer: sum, ials: all.find(({ id }) => id === 'ials')?.scorer };
}

export function blendScorer(context: ScoringContext): BlendScorer {
  const { scorer, ials } = membersScorer(context);
  const hasNewItems = (context.parameters['content/isNew'] as Ints | undefined)?.view().includes(1);
  return hasNewItems ? withContent(context, scorer, new ContentSource(context, ials!)) : scorer;
}
