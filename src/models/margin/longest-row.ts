import { rowCounts } from '../../../bindings/algebra.js';
import type { Csr } from '../../../bindings/arrays.js';

export const longestRow = ({ offsets }: Csr): number =>
  rowCounts(offsets.view()).reduce((longest, count) => Math.max(longest, count), 0);
