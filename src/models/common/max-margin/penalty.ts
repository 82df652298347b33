import type { DataShape } from '../../../data/observations.js';
import { regularization, rounded, type NumberOption } from '../../../serving/options.js';

/**
 * A penalty on both factors removes the singular values below it from the loss's slopes. Slopes that are pure noise, of
 * unit deviation, reach about this far.
 */
const noiseEdge = ({ users, items, entries }: DataShape): number =>
  Math.sqrt(entries / users) + Math.sqrt(entries / items);

/** λ, by default this share of what noise could reach. */
export const marginRegularization = (share: number, search: NumberOption['search']): NumberOption =>
  regularization(
    'λ, the strength of the factor penalty',
    {
      rule: `${share} × (√(rows / users) + √(rows / items))`,
      resolve: (data) => rounded(share * noiseEdge(data)),
    },
    search,
  );

export const describePenalties = (penalties: ArrayLike<number>): string => Array.from(penalties, rounded).join(', ');
