// Scalar effects of when a rating was given. Each term's effects share a zero-mean prior, whose precision is drawn too.
import type { Csr, Floats, Struct } from '../../../bindings/arrays.js';
import { type Work } from '../../../bindings/work.js';
import type { Workspace } from '../../../bindings/workspace.js';
import { timeRangeOf } from '../../data/events.js';
import { sorting, toTriples } from '../../data/interactions.js';
import type { KeyMaker } from '../../data/keys.js';
import type { Observations } from '../../data/observations.js';
import { mergingRepeats } from '../../data/reshaping.js';
import type { TimeParameters } from './parameters.js';
import { bucketsOf, locateGroups, MOST_BUCKETS, ownersOf, TIME_TERMS, type TimeTerm } from './time-buckets.js';

const STARTING_PRECISION = 100;
const PRECISION_RATE = 0.01;
/** A term is left out if most of its groups have one rating, since its effects would only fit noise. */
const MOST_GROUPS_PER_RATING = 0.6;

interface Chain {
  readonly term: TimeTerm;
  /** Its values are the groups' sizes. */
  readonly table: Csr;
  readonly effects: Floats;
  readonly sums: Floats;
  readonly handle: Struct<'GroupEffects'>;
  precision: number;
}

export class TimeTerms {
  private readonly chains: Chain[] = [];
  private origin = 0;

  constructor(
    private readonly space: Workspace,
    private readonly data: Observations,
  ) {}

  /** Adds a chain for each term that the times of the rows can tell apart. */
  *start(): Work {
    const { space, data } = this;
    const { times } = data.matrix;
    if (!times) return;
    const cells = { users: toTriples(data.matrix).rows, items: data.matrix.indices, times };
    const ones = new Float32Array(times.length).fill(1);
    const { first, last } = timeRangeOf({ times }) ?? { first: Infinity, last: -Infinity };
    this.origin = first;
    for (const term of TIME_TERMS) {
      const span = Math.floor(last / term.seconds) - Math.floor(this.origin / term.seconds) + 1;
      if (!(span > 1 && span <= MOST_BUCKETS)) continue;
      yield;
      const [owners, buckets] = [ownersOf(term, cells), bucketsOf(term, times, this.origin)];
      const height = { user: data.users, item: data.items, everyone: 1 }[term.owner];
      yield;
      const triples = { rows: owners, columns: buckets.map((bucket) => Math.max(0, bucket)), values: ones };
      const sizes = yield* mergingRepeats(yield* sorting(triples, height, span), 'sum');
      const count = sizes.values.length;
      if (count > MOST_GROUPS_PER_RATING * times.length) continue;
      const [table, effects] = [space.csr(sizes), space.floats(count)];
      const handle = space.struct('GroupEffects', {
        groups: locateGroups(space, table, owners, buckets),
        effects,
        count,
      });
      this.chains.push({ term, table, effects, sums: space.floats(count), handle, precision: STARTING_PRECISION });
    }
  }

  get names(): string[] {
    return this.chains.map(({ term }) => term.name);
  }

  /** Leaves `ratings` and `residuals` net of the new effects. */
  draw(ratings: Csr, residuals: Floats, userWeights: Floats, itemWeights: Floats, key: KeyMaker): void {
    const { space } = this;
    for (const chain of this.chains) {
      const { term, effects, handle } = chain;
      space.scope(() => {
        const [rhs, precisions] = [space.floats(effects.length), space.floats(effects.length)];
        space.kernels.drawGroupEffects(
          ratings,
          residuals,
          userWeights,
          itemWeights,
          handle,
          chain.precision,
          key(term.name),
          rhs,
          precisions,
        );
        const squares = space.kernels.dot(effects, effects, effects.length);
        space.kernels.fillGamma(
          key(`${term.name} precision`),
          1 + effects.length / 2,
          PRECISION_RATE + squares / 2,
          rhs,
          1,
        );
        chain.precision = rhs.view()[0];
      });
    }
  }

  addToSums(restart: boolean): void {
    for (const { effects, sums } of this.chains)
      this.space.kernels.addScaledValues(restart ? sums.fill(0) : sums, effects, effects.length, 1);
  }

  /** The mean effects over `sweeps`. Each owner's usual effect is set apart, for predictions with no time. */
  parameters(sweeps: number): TimeParameters {
    const { space, data, chains } = this;
    if (chains.length === 0) return {};
    const usual = {
      user: new Float32Array(data.users),
      item: new Float32Array(data.items),
      everyone: new Float32Array(1),
    };
    const tables = chains.map(({ term, table, sums }) => {
      const effects = sums.read().map((sum) => sum / sweeps);
      const { offsets, values: sizes } = table.read();
      for (let owner = 0; owner < table.rows; owner++) {
        let [total, ratings] = [0, 0];
        for (let group = offsets[owner]; group < offsets[owner + 1]; group++) {
          total += sizes[group] * effects[group];
          ratings += sizes[group];
        }
        usual[term.owner][owner] += total / Math.max(1, ratings);
      }
      return [term.name, space.csrOver(table.offsets, table.indices, space.floats(effects), table.columns)];
    });
    const variances = TIME_TERMS.map(
      (term) => 1 / (chains.find((chain) => chain.term === term)?.precision ?? Infinity),
    );
    return {
      ...Object.fromEntries(tables),
      timeOrigin: space.doubles([this.origin]),
      timeVariances: space.doubles(variances),
      userUsualEffects: space.floats(usual.user.map((effect) => effect + usual.everyone[0])),
      itemUsualEffects: space.floats(usual.item),
    };
  }
}
