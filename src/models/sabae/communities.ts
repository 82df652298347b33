// A community is a cluster of users. Its typical items are those that it rates furthest above everybody's rating.
import type { Matrix, SparseRows } from '../../../bindings/arrays.js';
import type { Workspace } from '../../../bindings/workspace.js';
import { transposed } from '../../linalg/algebra.js';
import { meanRow, productSync } from '../../linalg/columns.js';
import type { Communities } from '../../serving/scorer.js';
import { total } from './inference.js';

/** Every item counts as having this many more ratings from the community, at the item's mean. */
const PSEUDO_RATINGS = 10;

export function communitiesOf(space: Workspace, memberships: Matrix, ratings: SparseRows): Communities {
  const sizes = Array.from(meanRow(space, memberships).row(0));
  return {
    shares: sizes.map((size) => size / total(sizes)),
    scoreItems(scores) {
      const byItem = transposed(space, space.csr(ratings));
      const [sums, counts] = [productSync(space, byItem, memberships), space.matrix(byItem.rows, sizes.length)];
      space.kernels.gatherSums(0, byItem.rows, byItem, memberships, counts);
      const cells = scores.cells.view();
      for (let item = 0; item < byItem.rows; item++) {
        const [sum, count] = [sums.row(item), counts.row(item)];
        const mean = total(sum) / (total(count) || 1);
        sum.forEach(
          (own, k) => (cells[k * scores.stride + item] = (own - mean * count[k]) / (count[k] + PSEUDO_RATINGS)),
        );
      }
    },
  };
}
