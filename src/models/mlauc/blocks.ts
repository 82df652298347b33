// The paper's parallel scheme. Each iteration splits users and items into groups at random. In one round every user
// group meets another item group, so concurrent blocks share no row.
import type { Csr, Ints, Struct } from '../../../bindings/arrays.js';
import type { Workspace } from '../../../bindings/workspace.js';
import { rowCounts, transposed } from '../../linalg/algebra.js';
import { fullRow, Pools, splitBuffer, type ItemWeights } from './objective.js';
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
    this.members = splitBuffer(space, this.everyone, groups);
  }

  /** Cuts a random order into groups with about equal numbers of entries. None is left empty. */
  partition(key: number): void {
    const { space, counts, groups, members } = this;
    const { rows, entries } = this.matrix;
    space.kernels.fillPermutation(key, members.indices, rows);
    const groupOf = this.groupOf.view();
    let [group, assigned] = [-1, 0];
    members.indices.view().forEach((row, place) => {
      const isFull = assigned * groups >= (group + 1) * entries;
      if (group + 1 < groups && (isFull || rows - place < groups - group)) group++;
      groupOf[row] = group;
      assigned += counts[row];
    });
    space.kernels.splitRowsByGroup(this.everyone, this.groupOf, groups, members);
  }
}

export class Blocks {
  readonly users: Groups;
  readonly items: Groups;
  readonly pools: Pools;
  readonly sampler: Struct<'AucUserSampler'>;
  private readonly byItem: Csr;
  private readonly positiveUsers: Csr;

  /** There must be at least `groups` users and as many items. */
  constructor(
    private readonly space: Workspace,
    positives: Csr,
    weights: ItemWeights,
    private readonly groups: number,
    { userSamples, userSampling }: Pick<MlaucOptions, 'userSamples' | 'userSampling'>,
  ) {
    this.byItem = transposed(space, positives);
    this.positiveUsers = splitBuffer(space, this.byItem, groups);
    this.users = new Groups(space, positives, groups);
    this.items = new Groups(space, this.byItem, groups);
    this.pools = new Pools(space, positives, weights, groups);
    const positiveSamples = userSampling === 'stratified' ? Math.floor(userSamples / 2) : 0;
    this.sampler = space.struct('AucUserSampler', {
      members: this.users.members,
      positiveUsers: this.positiveUsers,
      positiveSamples,
      memberSamples: userSamples - positiveSamples,
    });
  }

  partition(userKey: number, itemKey: number): void {
    this.users.partition(userKey);
    this.items.partition(itemKey);
    this.pools.regroup(this.items.groupOf);
    this.space.kernels.splitRowsByGroup(this.byItem, this.users.groupOf, this.groups, this.positiveUsers);
  }
}
