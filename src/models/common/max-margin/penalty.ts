import type { DataShape } from '../../../data/observations.js';
import { regularization, rounded, type NumberOption, type Rule } from '../../../serving/options.js';

/**
 * A penalty λ on both factors is a nuclear norm, so it ignores directions in which the matrix of the loss's slopes has
 * a singular value below λ. This is about the largest singular value of slopes that are noise of unit deviation.
 */
const noiseEdge = ({ users, items, entries }: DataShape): number =>
  Math.sqrt(entries / users) + Math.sqrt(entries / items);

/** λ, by default a share of what noise could reach. */
export const marginRegularization = (share: Rule<number>, search: NumberOption['search']): NumberOption =>
  regularization(
    'λ, the strength of the factor penalty',
    {
      rule: `${share.rule} × (√(rows / users) + √(rows / items))`,
      resolve: (data, ...options) => rounded(share.resolve(data, ...options) * noiseEdge(data)),
    },
    search,
  );

export const describePenalties = (penalties: ArrayLike<number>): string => Array.from(penalties, rounded).join(', ');
