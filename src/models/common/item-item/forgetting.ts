import type { StoredParameters } from '../../../serving/parameters.js';
import type { ForgettingContext } from '../../../training/method.js';
import { tieBreakers } from './scorer.js';

/** Removed rows stop counting in the popularity that breaks ties. The weights stay as they were learned. */
export const recountTies = ({ space, removed }: ForgettingContext<unknown>): StoredParameters => ({
  itemBiases: tieBreakers(space, removed.left).read(),
});
