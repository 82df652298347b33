// What a model's queries return.
import type { Id } from '../data/ids.js';

export interface ScoredItem {
  item: Id;
  score: number;
}

export interface ScoredUser {
  user: Id;
  score: number;
}

/** A predicted rating with its uncertainty. `low` and `high` are within the scale. */
export interface Interval {
  mean: number;
  sd: number;
  low: number;
  high: number;
}

export interface Contribution {
  item: Id;
  contribution: number;
  /** Set on the one entry that is not from the history: `item` is then the explained item, which is popular lately. */
  reason?: 'trend';
}

/** A group of users with like tastes. Communities are numbered from 0. */
export interface Community {
  community: number;
  /** Its share of all users' memberships. */
  share: number;
  /** Its most typical items, first to last. */
  items: ScoredItem[];
}

export interface Membership {
  community: number;
  weight: number;
}

export interface RatingLevel {
  value: number;
  probability: number;
}
