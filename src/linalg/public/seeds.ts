import { checkInteger } from '../../base/checks.js';
import { keysFor } from '../../data/keys.js';

/** Each function has its own stream, so one seed can serve them all. */
export const keyOf = (purpose: string, seed: unknown = 0): number =>
  keysFor(checkInteger('seed', seed, 0, 0xffff_ffff))(purpose);
