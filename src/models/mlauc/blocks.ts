// The paper's parallel scheme. Each iteration deals users and items into groups at random. In one round every user
// group meets another item group, so concurrent blocks share no row.
import type { Csr, Ints, Struct } from '../../../bindings/arrays.js';
import type { Workspace } from '../../../bindings/workspace.js';
import { rowCounts, transposed } from '../../linalg/algebra.js';
import { fullRow, Pools, roomToSplit, type ItemWeights } from './objective.js';
import type { MlaucOptions } from './options.js';

/** The users, or the items, in groups. */
class Groups {
  readonly groupOf: Ints;
  /** A row for each group. */
  readonly members: Csr;
  private readonly everyone: Csr;
  private readonly counts: Int32Array;

  constructor(
    private readonly space: Workspace,
    private readonly matrix: Csr,
    private readonly groups: number,
  ) {
    this.counts = rowCounts(matrix.offsets.read());
    this.groupOf = space.ints(matrix.rows);
    this.everyone = fullRow(space, matrix.rows);
    this.members = roomToSplit(space, this.everyone, groups);
  }

  /** Cuts a random order into groups with about equal numbers of entries. None is left empty. */
  deal(key: number): void {
    const { space, counts, groups, members } = this;
    const { rows, entries } = this.matrix;
    space.kernels.fillPermutation(key, members.indices, rows);
    const groupOf = this.groupOf.view();
    let [group, dealt] = [-1, 0];
    members.indices.view().forEach((row, place) => {
      const isFull = dealt * groups >= (group + 1) * entries;
      if (group + 1 < groups && (isFull || rows - place < groups - group)) group++;
      groupOf[row] = group;
      dealt += counts[row];
    });
    space.kernels.splitRowsByGroup(this.everyone, this.groupOf, groups, members);
  }
}

export class Blocks {
  readonly users: Groups;
  readonly items: Groups;
  readonly pools: Pools;
  readonly panel: Struct<'AucPanel'>;
  private readonly byItem: Csr;
  private readonly fans: Csr;

  /** There must be at least `groups` users and as many items. */
  constructor(
    private readonly space: Workspace,
    positives: Csr,
    weights: ItemWeights,
    private readonly groups: number,
    { userSamples, userSampling }: Pick<MlaucOptions, 'userSamples' | 'userSampling'>,
  ) {
    this.byItem = transposed(space, positives);
    this.fans = roomToSplit(space, this.byItem, groups);
    this.users = new Groups(space, positives, groups);
    this.items = new Groups(space, this.byItem, groups);
    this.pools = new Pools(space, positives, weights, groups);
    const fanSamples = userSampling === 'stratified' ? Math.floor(userSamples / 2) : 0;
    this.panel = space.struct('AucPanel', {
      members: this.users.members,
      fans: this.fans,
      fanSamples,
      memberSamples: userSamples - fanSamples,
    });
  }

  deal(userKey: number, itemKey: number): void {
    this.users.deal(userKey);
    this.items.deal(itemKey);
    this.pools.regroup(this.items.groupOf);
    this.space.kernels.splitRowsByGroup(this.byItem, this.users.groupOf, this.groups, this.fans);
  }
}
