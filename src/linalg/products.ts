// Dense products in either precision, or a mixture.
import { eachOf, evenRanges } from '../../bindings/ranges.js';
import { MAX_RANGES } from '../../bindings/threads/job-queue.js';
import type { Workspace } from '../../bindings/workspace.js';
import { Region, type AnyMatrix } from './region.js';
import { step, synchronous, threaded, type Steps } from './steps.js';

export interface ProductForm {
  readonly transposeA?: boolean;
  readonly transposeB?: boolean;
  /** Multiplies the product. */
  readonly factor?: number;
}

interface TileForm extends ProductForm {
  /** Cells below the diagonal are left meaningless. */
  readonly upperOnly?: boolean;
  /** Overwrites the product instead of adding to it. The depth must not be zero. */
  readonly replace?: boolean;
}

/** Deeper products are taken in slabs, so that no tile holds the event loop for long. */
const SLAB_DEPTH = 4096;

/** An upper bound on the memory that a product, a factorisation or a solve borrows for each thread. */
export const PRODUCT_BYTES_PER_THREAD = 2 ** 20;

/** product += factor · a · b. */
export function* addProduct(
  space: Workspace,
  a: Region,
  b: Region,
  product: Region,
  { transposeA = false, transposeB = false, factor = 1, upperOnly = false, replace = false }: TileForm,
): Steps {
  const mark = space.mark();
  const depth = transposeA ? a.rows : a.columns;
  const scratch = space.scratch(space.kernels.multiplyTilesScratch(product.rows, product.columns, depth));
  for (let k = 0; k < depth; k += SLAB_DEPTH) {
    const size = Math.min(SLAB_DEPTH, depth - k);
    const tiles = space.kernels.productTiles(product.rows, product.columns, size);
    const ranges = tiles <= MAX_RANGES ? eachOf(tiles) : evenRanges(tiles, 1);
    const slab = (whole: Region, ofRows: boolean): Region =>
      ofRows ? whole.part(k, 0, size) : whole.part(0, k, whole.rows, size);
    const [left, right] = [slab(a, transposeA).handle(), slab(b, !transposeB).handle()];
    yield step(
      'multiplyTiles',
      ranges,
      left,
      transposeA,
      right,
      transposeB,
      factor,
      upperOnly,
      replace && k === 0,
      product.handle(),
      scratch,
    );
  }
  space.release(mark);
}

export function* gemmSteps(
  space: Workspace,
  a: AnyMatrix,
  b: AnyMatrix,
  product: AnyMatrix,
  form: ProductForm & { readonly accumulate?: boolean } = {},
): Steps {
  const symmetric = a === b && !form.transposeA !== !form.transposeB && !form.accumulate;
  const target = Region.of(space, product);
  // Clearing a large product first would take it through the cache twice.
  const replace = !form.accumulate && !symmetric && a.rows > 0 && a.columns > 0;
  if (!form.accumulate && !replace) product.cells.fill(0);
  yield* addProduct(space, Region.of(space, a), Region.of(space, b), target, {
    ...form,
    upperOnly: symmetric,
    replace,
  });
  if (symmetric) yield step('mirrorUpper', evenRanges(product.rows), target.handle());
}

/**
 * product = factor · a · b, or += with `accumulate`. Sums are f64 if any of the three matrices is. Passing one matrix
 * twice, once transposed, gives its Gram matrix at half the cost. The product must not be an operand.
 */
export const gemm = threaded(gemmSteps);
export const gemmSync = synchronous(gemmSteps);
