// A blend's scorer, with scores for its new items and for histories that hold them.
import type { Matrix, SparseRows } from '../../../../bindings/arrays.js';
import { singleRow } from '../../../data/interactions.js';
import type { Contributions, Scorer, ScoringContext, UserBatch } from '../../../serving/scorer.js';
import { addUpTo } from '../../common/attribution.js';
import { knownSubjects, lineOf, visitingSubject, type Subjects } from '../subjects.js';
import { PLACES_PER_NEW_ITEM, type NewItems } from './places.js';
import type { ContentSource } from './source.js';

export interface BlendScorer extends Scorer {
  /** Present if it has any. */
  readonly newItems?: NewItems;
}

export function withContent(context: ScoringContext, blend: Scorer, source: ContentSource): BlendScorer {
  const { space, data, options, histories } = context;
  const { newItems, ials } = source;
  const [newScale, ialsScale, usualTop] = source.own.scales.read();
  const ialsWeight = Number(options['ials/weight']);

  /** Only ials can read a new item in a history, so its weight rises with their share. */
  const extraWeight = ({ indices }: SparseRows): number =>
    (ialsScale * indices.filter((item) => newItems.isNew[item]).length) / (indices.length || 1);

  /** Someone without a history is taken for a user of their best other items. */
  function addForColdUser(line: Matrix): void {
    const { indices, scores } = newItems.best(line, false, PLACES_PER_NEW_ITEM);
    if (!(scores[0] > 0)) return;
    const value = data.feedback === 'explicit' ? data.values.max : 1;
    const history = singleRow(new Map(Array.from(indices, (item) => [item, value])), data.items);
    const events = { ...history, times: new Float64Array(indices.length).fill(NaN) };
    source.addScores(visitingSubject({ history, events }), line.cells, (newScale * scores[0]) / usualTop);
  }

  /** Changes one subject's scores in the blend. */
  function complete(subject: Subjects, line: Matrix): void {
    const history = subject.history();
    const extra = extraWeight(history);
    if (extra > 0) {
      const own = space.uninitializedMatrix(1, data.items);
      subject.batchIn(ials).scoreAll(own);
      space.kernels.addScaledValues(line.cells, own.cells, data.items, extra);
    }
    if (history.indices.length > 0) source.addScores(subject, line.cells, newScale, ialsWeight + extra);
    else addForColdUser(line);
    newItems.limit(line, history);
  }

  function scoreAll(subjects: Subjects, scores: Matrix): void {
    space.scope(() => subjects.batchIn(blend).scoreAll(scores));
    for (let row = 0; row < scores.rows; row++)
      space.scope(() => complete(subjects.alone(row), lineOf(space, scores, row)));
  }

  const scoresOf = (subject: Subjects): Float32Array =>
    space.scope(() => {
      const line = space.uninitializedMatrix(1, data.items);
      scoreAll(subject, line);
      return line.row(0).slice();
    });

  function explain(subject: Subjects, item: number): Contributions {
    const reasons = subject.batchIn(blend).explain!(item);
    const isNew = newItems.isNew[item];
    const weight = isNew ? newScale - ialsWeight : extraWeight(subject.history());
    if (!isNew && weight === 0) return reasons;
    const byVector = subject.batchIn(ials).explain!(item).amounts;
    const byProfile = isNew ? source.attributeProfile(subject, item) : [];
    const amounts = reasons.amounts.map((own, at) => own + weight * byVector[at] + newScale * (byProfile[at] ?? 0));
    return { ...reasons, amounts: addUpTo(space.floats(amounts), scoresOf(subject)[item]).read() };
  }

  const batchOf = (subjects: Subjects): UserBatch => ({
    scoreAll: (scores) => scoreAll(subjects, scores),
    scoreEach(items, scores) {
      const { users } = subjects;
      subjects.batchIn(blend).scoreEach(items, scores);
      let line: Float32Array | undefined;
      items.read(users.length).forEach((item, row) => {
        const subject = subjects.alone(row);
        if (users[row] !== users[row - 1]) line = undefined;
        if (item >= 0 && (newItems.isNew[item] || extraWeight(subject.history()) > 0))
          scores.write([(line ??= scoresOf(subject))[item]], row);
      });
    },
    explain: (item) => explain(subjects, item),
  });

  return {
    ...blend,
    newItems,
    withoutContent: blend,
    adjustSimilarItems: (item, cosines) => source.addLikeness(item, cosines),
    users: (users, list) => batchOf(knownSubjects(histories, users, list)),
    visitor: (visitor, list) => batchOf(visitingSubject(visitor, list)),
  };
}
