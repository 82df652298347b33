// What a blend keeps of its items' features. A new item is one that is known by them, for lack of rows. Its row of
// the ials member's item factors holds the vector that they predict.
import type { Csr, Doubles, Floats, Ints, Matrix } from '../../../../bindings/arrays.js';
import { contentWidthOf, totalWidth } from '../../../data/features.js';
import type { OptionValues } from '../../../serving/scorer.js';
import { doubles, floats, ints, matrix, sparse, type ShapeContext, type Shapes } from '../../../serving/shapes.js';
import { prefixed } from '../prefixes.js';

/** The prefix of these arrays. */
export const CONTENT = { id: 'content' };

export type ContentParameters = {
  /** Each item's content row f. */
  readonly features: Csr;
  /** A new item's vector is meanVector + f · featureVectors. */
  readonly featureVectors: Matrix;
  readonly meanVector: Floats;
  /** VᵀV over the vectors that were learned from rows. */
  readonly gram: Matrix;
  /** 1 for a new item, and otherwise 0. */
  readonly isNew: Ints;
  /**
   * What puts a new item's score on the blend's scale; what does so for the scores of ials; the blend's usual top
   * score; and the number of vectors in `gram`.
   */
  readonly scales: Doubles;
};

export function contentShapes({ items, options, itemColumns }: ShapeContext<OptionValues>): Shapes {
  if (!itemColumns || !('ials/weight' in options)) return {};
  const [width, rank] = [totalWidth(itemColumns, contentWidthOf), Number(options['ials/rank'])];
  const shapes: Shapes<ContentParameters> = {
    features: sparse(items, width),
    featureVectors: matrix(width, rank),
    meanVector: floats(rank),
    gram: matrix(rank, rank),
    isNew: ints(items, 0, 2),
    scales: doubles(4),
  };
  return prefixed(CONTENT, shapes);
}
