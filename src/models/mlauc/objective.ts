// The host's side of assembly/models/mlauc/: the distributions that MLAUC draws from, and its kernels' settings.
import type { Csr, Floats, Ints, Matrix, Struct } from '../../../bindings/arrays.js';
import type { Workspace } from '../../../bindings/workspace.js';
import type { MlaucOptions } from './options.js';

export interface ItemWeights {
  readonly positiveWeights: Floats;
  readonly negativeWeights: Floats;
}

/** p̂^β and (1 − p̂)^β. A zero count is taken as one, since a visitor may have an item that nobody had. */
export function itemWeights(space: Workspace, counts: Int32Array, users: number, power: number): ItemWeights {
  const { kernels } = space;
  const weigh = (count: number): number => kernels.scalarExp(power * kernels.scalarLog(Math.max(1, count) / users));
  return {
    positiveWeights: space.floats(Float32Array.from(counts, weigh)),
    negativeWeights: space.floats(Float32Array.from(counts, (count) => weigh(users - count))),
  };
}

/** One row that has every column. */
export function fullRow(space: Workspace, columns: number): Csr {
  const indices = space.ints(new Int32Array(columns).map((_, column) => column));
  return space.csrOver(space.ints([0, columns]), indices, space.floats(0), columns);
}

/** Room for `splitRowsByGroup` to write. */
export const splitBuffer = (space: Workspace, { rows, columns, entries }: Csr, groups: number): Csr =>
  space.emptyCsr(rows * groups, columns, entries);

/** The rows of `source`, split by group into `slots`, from which columns are drawn by their `weights`. */
interface AliasTable {
  readonly source: Csr;
  readonly weights: Floats;
  readonly slots: Csr;
  readonly struct: Struct<'AliasRows'>;
}

export class Pools {
  readonly struct: Struct<'AucPools'>;
  private readonly tables: AliasTable[];

  /** Until `regroup` is called, all items are in the first group. */
  constructor(
    private readonly space: Workspace,
    positives: Csr,
    { positiveWeights, negativeWeights }: ItemWeights,
    private readonly groups = 1,
  ) {
    const tableOf = (source: Csr, weights: Floats): AliasTable => {
      const slots = splitBuffer(space, source, groups);
      const [aliases, totals] = [space.ints(source.entries), space.doubles(slots.rows)];
      return { source, weights, slots, struct: space.struct('AliasRows', { slots, aliases, totals }) };
    };
    this.tables = [tableOf(positives, positiveWeights), tableOf(fullRow(space, positives.columns), negativeWeights)];
    this.struct = space.struct('AucPools', {
      groups,
      positives: this.tables[0].struct,
      candidates: this.tables[1].struct,
      positiveWeights,
      negativeWeights,
      negativeTotals: space.doubles(positives.rows * groups),
    });
    space.scope(() => this.regroup(space.ints(positives.columns)));
  }

  regroup(itemGroups: Ints): void {
    const { kernels } = this.space;
    for (const { source, weights, slots, struct } of this.tables) {
      kernels.splitRowsByGroup(source, itemGroups, this.groups, slots);
      kernels.fillAliases(struct, weights);
    }
    kernels.fillNegativeTotals(this.struct);
  }
}

export const objectiveOf = (
  space: Workspace,
  pools: Pools,
  users: Matrix,
  items: Matrix,
  { itemSamples, variant, regularization }: MlaucOptions,
): Struct<'AucObjective'> =>
  space.struct('AucObjective', {
    pools: pools.struct,
    users,
    items,
    itemSamples,
    saturates: Number(variant === 'tanh'),
    penalty: regularization,
  });

export const sideOf = (space: Workspace, factors: Matrix, averages: Matrix, options: MlaucOptions): Struct<'AucSide'> =>
  space.struct('AucSide', {
    factors,
    averages,
    visits: space.ints(factors.rows),
    step: options.learningRate,
    normalizes: Number(options.gradient === 'unit'),
  });
