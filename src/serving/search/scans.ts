// The 8-bit copy of a term's item vectors, and the lists that are found through it. assembly/top-n/scan.ts has the method.
import type { Csr, Floats, Ints, Struct } from '../../../bindings/arrays.js';
import type { Work } from '../../../bindings/work.js';
import type { Workspace } from '../../../bindings/workspace.js';
import type { DenseTerm } from '../scorer.js';

/** As in the kernels. */
const PANEL = 16;
const VALUES_PER_PAUSE = 2 ** 18;

export type Scan = Struct<'ScannedItems'>;

/** What a selection bars, in the memory of a query. */
export interface Barred {
  readonly seen: Csr | null;
  readonly excluded: Ints | null;
}

export const scanBytes = ({ form: { itemFactors } }: DenseTerm): number => itemFactors.rows * (itemFactors.stride + 17);

export function* buildScan(space: Workspace, { form, boosts }: DenseTerm): Work<Scan> {
  const { itemFactors: vectors, itemBiases: biases, offset, scale } = form;
  const { kernels } = space;
  const count = Math.ceil(vectors.rows / PANEL);
  const panels = space.matrix(count, 2 * PANEL + (PANEL * vectors.stride) / 4);
  const scan = space.struct('ScannedItems', {
    vectors,
    boosts: boosts ?? null,
    biases,
    offset,
    scale,
    order: space.ints(vectors.rows),
    positions: space.ints(vectors.rows),
    panels,
    peaks: space.floats(2 * count),
    masks: space.ints(count),
  });
  const classes = space.ints(kernels.lengthClasses());
  const block = Math.ceil(VALUES_PER_PAUSE / (4 * panels.columns));
  for (let first = 0; first < count; first += block) {
    kernels.classifyLengths(PANEL * first, Math.min(vectors.rows, PANEL * (first + block)), scan, classes);
    yield;
  }
  kernels.orderByLength(scan, classes);
  for (let first = 0; first < count; first += block) {
    kernels.fillPanels(first, Math.min(count, first + block), scan);
    yield;
  }
  return scan;
}

/** Writes the best `count` items by this term alone, for its members from `begin` up to `end`. */
export function scanTop(
  space: Workspace,
  scan: Scan,
  { form: { userFactors, userBiases } }: DenseTerm,
  [begin, end]: readonly [number, number],
  { seen, excluded }: Barred,
  list: readonly [count: number, indices: Ints, scores: Floats],
): void {
  const query = space.floats(userFactors.stride + 4);
  space.kernels.scanTop(begin, end, scan, userFactors, userBiases, seen, excluded, ...list, query);
}
