// What sets the forms of pLSA apart. Rows mix the classes and columns emit: users and items, or when categorized,
// items and users.
import type { DataShape } from '../../data/observations.js';
import type { Scaling } from '../common/strengths.js';

/** In the order of the E-step's codes. */
export const EMISSIONS = ['counts', 'levels', 'gaussian'] as const;

export interface Form {
  readonly emission: (typeof EMISSIONS)[number];
  readonly rank: number;
  /** Whether P(column | class) is part of the emission. */
  readonly free?: boolean;
  readonly categorized?: boolean;
  /** Whether each user weighs the same, and not each entry. */
  readonly userWeighted?: boolean;
  /** Ratings added to each column after EM. A file from the first release has none. */
  readonly shrinkage?: number;
  /** For counts. */
  readonly scaling?: Scaling;
  /** For levels: a scale of two or three in place of the ratings' own. */
  readonly coarse?: 'binary' | 'ternary';
  /** For Gaussians: q of the per-user normalisation, which is skipped without it. */
  readonly smoothing?: number;
  readonly varianceFloor?: number;
}

/** The numbers of rows and of columns. */
export const sidesOf = ({ users, items }: DataShape, { categorized }: Form): number[] =>
  categorized ? [items, users] : [users, items];

/** What keeps EM from fitting noise. A trial fit may choose it, so it is saved with the model. */
export interface Regularization {
  /** β, the power of the E-step. */
  readonly beta: number;
  /** γ_u − 1 and γ_r − 1: the pseudo-counts of each class in a row, and of each level in an emission. */
  readonly perClass: number;
  readonly perLevel: number;
}

export const UNREGULARIZED: Regularization = { beta: 1, perClass: 0, perLevel: 0 };
