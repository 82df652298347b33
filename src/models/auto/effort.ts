// How much time the default may spend.
import type { Observations } from '../../data/observations.js';
import type { Work } from '../../training/duration.js';

export const EFFORTS = ['quick', 'normal', 'thorough'] as const;
export type Effort = (typeof EFFORTS)[number];

/** On one core, from a few million rows on. Reading their order costs as much again. */
const SECONDS_PER_ROW: Record<Effort, number> = { quick: 2e-6, normal: 6e-6, thorough: 2e-5 };

export const workOf = ({ entries, events }: Observations, effort: Effort): Work => ({
  seconds: (events ? 2 : 1) * entries * SECONDS_PER_ROW[effort],
  shorten: effort === 'quick' ? 'Train on fewer rows to shorten it.' : 'Set effort to "quick" to shorten it.',
});
