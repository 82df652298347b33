// The first stage of a list: each source proposes items, and all of them describe every one that is proposed.
import type { Doubles, Floats, Ints, Matrix } from '../../../../bindings/arrays.js';
import { pickEvents, type Events } from '../../../data/events.js';
import { scorerOf } from '../../../serving/definition.js';
import { selectTop } from '../../../serving/queries.js';
import type { Scorer, ScoringContext, TopList } from '../../../serving/scorer.js';
import { recentPopularServing, type ActivityParameters } from '../../recent-popular/serving.js';
import { sequenceFactorsServing } from '../../sequence-factors/serving.js';
import type { TransitionTables } from '../../transitions/parameters.js';
import { transitionsServing } from '../../transitions/serving.js';
import { tableValueReader, type ReadTableValues } from '../../transitions/table-values.js';
import type { BlendScorer } from '../content/scorer.js';
import { unprefixed } from '../prefixes.js';
import type { Subjects } from '../subjects.js';
import { columnsOfGroup, FEATURE_GAINS, FEATURES } from './features.js';
import { Trends } from './trends.js';

/** How many items each source proposes. */
const PROPOSED = { blend: 50, sequence: 50, transitions: 50, trend: 40, own: 80 };
export const MOST_CANDIDATES = Object.values(PROPOSED).reduce((sum, count) => sum + count);
/** The blend's ranks are told apart up to this one. */
const RANKED = 100;
const OWN_DECAY = 0.99;
const REPEAT_HALF_LIVES_IN_SPAN = 8;

const HAD = -2;

export interface Candidates {
  /** Those that are new to the user come first. */
  readonly items: Int32Array;
  readonly unseen: number;
  /** A row for each item. It lives until the caller's scope ends. */
  readonly features: Matrix;
}

/** What the sources say of a block of subjects. */
export interface Proposals {
  readonly events: Events;
  /** Every item's score in the order-free blend. */
  readonly blended: Matrix;
  /** One subject's best items in `blended`, without those that they have. */
  leadersOf(row: number): Int32Array;
  /** The size of one subject's best scores in `blended`. */
  scaleOf(row: number): number;
  /** For a subject who has events. `extra` is described too, whether or not a source proposes it. */
  describe(row: number, extra?: number): Candidates;
}

export class Sources {
  readonly sequence: Scorer;
  readonly transitions: Scorer;
  readonly trends: Trends;
  private readonly readTables: ReadTableValues;
  private readonly lastTime: number;
  /** The span of the log that the mixer was fitted on. */
  private readonly span: number;
  private readonly itemCounts: Int32Array;
  private readonly gains: Floats;
  /** Each item's place among the candidates at hand, or −1. */
  private readonly places: Ints;

  constructor(
    private readonly context: ScoringContext,
    readonly blend: BlendScorer,
  ) {
    const { space, data, options, parameters } = context;
    [this.sequence, this.transitions] = [sequenceFactorsServing, transitionsServing].map((method) =>
      scorerOf(method, {
        ...context,
        options: unprefixed(method, options),
        parameters: unprefixed(method, parameters),
      }),
    );
    const activity = unprefixed(recentPopularServing, parameters) as ActivityParameters;
    const [, , last] = activity.clock.view();
    const [uses, span] = (parameters.fittedLog as Doubles).read();
    this.trends = new Trends(space, activity, uses);
    this.readTables = tableValueReader(space, data, unprefixed(transitionsServing, parameters) as TransitionTables);
    this.lastTime = last;
    this.span = span;
    this.itemCounts = context.histories.itemCounts();
    this.gains = space.floats(FEATURE_GAINS);
    this.places = space.ints(data.items).fill(-1);
  }

  propose(subjects: Subjects, withSeen: boolean): Proposals {
    const { space, data } = this.context;
    const [events, seen] = [subjects.events(), subjects.history()];
    const scoresOf = (scorer: Scorer): Matrix => {
      const scores = space.uninitializedMatrix(events.rows, data.items);
      space.scope(() => subjects.batchIn(scorer).scoreAll(scores));
      return scores;
    };
    const [blended, logits] = [scoresOf(this.blend), scoresOf(this.sequence)];
    const live = { events: space.csr(events), times: space.doubles(events.times) };
    const lists = space.scope(() => {
      const spare = scoresOf(this.transitions);
      const transitions = selectTop(space, spare, { count: PROPOSED.transitions, seen });
      // Selecting masks the seen items, whose scores are still needed.
      const topOf = (scores: Matrix, count: number): TopList[] => {
        spare.cells.write(scores.cells.view());
        return selectTop(space, spare, { count, seen });
      };
      const [blend, sequence] = [topOf(blended, RANKED), topOf(logits, PROPOSED.sequence)];
      if (!withSeen) return { blend, sequence, transitions };
      spare.cells.fill(0);
      space.kernels.addOwnItems(live.events, OWN_DECAY, spare);
      return { blend, sequence, transitions, own: selectTop(space, spare, { count: PROPOSED.own }) };
    });

    const scaleOf = (row: number): number => {
      const best = lists.blend[row].scores.subarray(0, 10);
      return best.reduce((sum, score) => sum + Math.abs(score), 0) / best.length || 1;
    };

    const describe = (row: number, extra?: number): Candidates => {
      const [begin, end] = events.offsets.subarray(row, row + 2);
      const now = this.momentOf(events.times[end - 1], subjects.list.time);
      const had = seen.indices.subarray(seen.offsets[row], seen.offsets[row + 1]);
      const ranked = lists.blend[row];
      const proposed = {
        blend: ranked.indices,
        sequence: lists.sequence[row].indices,
        transitions: lists.transitions[row].indices,
        trend: this.trends.leadersAt(now),
      };
      const own = lists.own?.[row].indices.filter((_, at) => lists.own[row].scores[at] > 0) ?? [];
      const { items, unseen } = this.gather(proposed, had, [...own, ...(extra === undefined ? [] : [extra])]);
      try {
        const features = space.matrix(items.length, FEATURES);
        const picks = space.ints(items);
        const fill = (group: 'trend' | 'transitions', values: Matrix): void =>
          space.kernels.copyColumns(values, 0, values.columns, features, columnsOfGroup(group).first);
        fill('trend', this.trends.count(picks, now));
        fill(
          'transitions',
          this.readTables(
            pickEvents(events, [row]),
            space.csrOver(space.ints([0, items.length]), picks, space.floats(0), data.items),
          ),
        );
        const halfLife = this.span / REPEAT_HALF_LIVES_IN_SPAN;
        const repeats = columnsOfGroup('repeats').first;
        space.kernels.describeRepeats(live.events, live.times, row, now, halfLife, this.places, features, repeats);

        const [cells, places] = [features.cells.view(), this.places.view()];
        const [ownLogits, ownScores, scale] = [logits.row(row), blended.row(row), scaleOf(row)];
        const [bestLogit = 0, lastScore = 0] = [lists.sequence[row].scores[0], ranked.scores.at(-1)];
        const [sequence, blend, context] = (['sequence', 'blend', 'context'] as const).map(
          (group) => columnsOfGroup(group).first,
        );
        const idle = (now - events.times[end - 1]) / this.span || 0;
        items.forEach((item, place) => {
          const at = place * features.stride;
          cells[at + sequence] = ownLogits[item] - bestLogit;
          cells[at + blend] = Math.min(Math.max((ownScores[item] - lastScore) / scale, -1), 10);
          cells[at + context] = this.itemCounts[item];
          cells[at + context + 1] = end - begin;
          cells[at + context + 2] = this.itemCounts[events.indices[end - 1]];
          cells[at + context + 3] = idle;
        });
        ranked.indices.forEach((item, rank) => {
          if (places[item] >= 0) cells[places[item] * features.stride + blend + 1] = (RANKED - rank) / (rank + 1);
        });
        space.kernels.compressColumns(features, this.gains);
        return { items, unseen, features };
      } finally {
        const places = this.places.view();
        for (const item of items) places[item] = -1;
      }
    };

    return { events, blended, leadersOf: (row) => lists.blend[row].indices, scaleOf, describe };
  }

  /** What `time` defaults to: the user's last event, or else the end of the log or of a visit that came after it. */
  private momentOf(lastEvent: number, asked = NaN): number {
    if (!Number.isNaN(asked)) return asked;
    const last = this.lastTime;
    if (Number.isNaN(lastEvent)) return last;
    return this.context.options.now === 'last-event' ? lastEvent : Math.max(lastEvent, last);
  }

  /** The proposed items that the user has not `had`, then `more`, each once. It leaves them marked in `places`. */
  private gather(
    proposed: Record<Exclude<keyof typeof PROPOSED, 'own'>, Int32Array>,
    had: Int32Array,
    more: readonly number[],
  ): Omit<Candidates, 'features'> {
    const places = this.places.view();
    // The networks have nothing to judge an item by that is known only by its features.
    const isNew = this.blend.newItems?.isNew;
    const items: number[] = [];
    const add = (item: number): void => {
      if (places[item] === -1) places[item] = items.push(item) - 1;
    };
    for (const item of had) places[item] = HAD;
    for (const [source, list] of Object.entries(proposed))
      list
        .filter((item) => places[item] !== HAD && !isNew?.[item])
        .subarray(0, PROPOSED[source as keyof typeof proposed])
        .forEach(add);
    for (const item of had) places[item] = -1;
    const unseen = items.length;
    more.forEach(add);
    return { items: Int32Array.from(items), unseen };
  }
}
