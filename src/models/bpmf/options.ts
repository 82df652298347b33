import type { DataShape } from '../../data/observations.js';
import { boolean, integer, iterations, number, rank, within } from '../../serving/options.js';

/** Rating data seldom has this share of its cells. A matrix that does may be measurements, of any rank. */
const DENSE_SHARE = 0.2;

/** One less than a multiple of four, so that a row with its bias fills whole SIMD vectors. */
function rankFor({ users, items, entries }: DataShape): number {
  const perEntity = entries / (users + items);
  if (perEntity < 1.5) return 3;
  if (perEntity < 3 || entries < 2000) return 7;
  const usual = perEntity < 10 || entries < 200_000 ? 15 : entries < 500_000 ? 23 : 31;
  // The cells can determine about as many factors as there are cells for each user and item.
  return entries < DENSE_SHARE * users * items ? usual : within(4 * Math.floor(perEntity / 4) - 1, usual, 47);
}

export const bpmfOptions = {
  rank: rank({ rule: '3 to 31, growing with the rows; up to 47 if they are dense', resolve: rankFor }, [7, 63]),
  iterations: iterations({
    rule: 'the lesser of 40 million / rows and 40 + rows / 20, from 24 to 200',
    resolve: ({ entries }) => Math.round(within(Math.min(40_000_000 / entries, 40 + entries / 20), 24, 200)),
  }),
  tolerance: number({
    description: 'Stops once the squared error left in the average is below this share of the noise variance',
    min: 0,
    max: 1,
    default: {
      rule: '0.0015, or 0 if iterations is given',
      resolve: (_, __, given) => (given.iterations === undefined ? 0.0015 : 0),
    },
  }),
  overRelaxation: number({
    description: 'How far a draw leans away from the last, which speeds the chain. The paper has 0',
    min: 0,
    max: 0.99,
    default: 0.7,
  }),
  burnIn: integer({
    description: 'First sweeps left out of the average',
    min: 0,
    max: 100_000,
    default: {
      rule: '5 + iterations / 20, at most half of them',
      resolve: (_, earlier) =>
        Math.floor(Math.min(5 + Number(earlier.iterations) / 20, Number(earlier.iterations) / 2)),
    },
  }),
  patternRank: integer({
    description: 'Singular vectors of who-rated-what that serve as features',
    min: 0,
    max: 512,
    default: {
      rule: '32, or 64 from 200,000 rows, and at most an eighth of the users or items',
      resolve: ({ users, items, entries }) =>
        Math.min(entries < 200_000 ? 32 : 64, Math.floor(Math.min(users, items) / 8)),
    },
  }),
  servedRank: integer({
    description: 'Factors kept of the average over sweeps',
    min: 1,
    max: 4096,
    default: { rule: '2 · rank + 1', resolve: (_, earlier) => Math.min(4096, 2 * Number(earlier.rank) + 1) },
  }),
  entityNoise: boolean({ description: 'Give each user and item its own noise level', default: true }),
  timeTerms: boolean({ description: 'Learn effects of when a rating was given, if rows have times', default: true }),
};
