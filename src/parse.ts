// The readers, for text and bytes. Nothing here imports from Node.
import { loadEdges, type EdgesOptions, type EdgesResult } from './io/edges.js';
import { loadFeatures, type FeaturesOptions, type FeaturesResult } from './io/features.js';
import { loadNames, type NamesOptions, type NamesResult } from './io/names.js';
import { loadRatings, type RatingsOptions, type RatingsResult } from './io/ratings.js';
import type { Contents } from './io/source/input.js';

export type * from './io/types.js';

/** Parses ratings or interactions as a dataset. */
export function parseRatings(contents: Contents, options: RatingsOptions = {}): Promise<RatingsResult> {
  return loadRatings({ contents }, options);
}

/** Parses a table of user or item features. */
export function parseFeatures(contents: Contents, options: FeaturesOptions = {}): Promise<FeaturesResult> {
  return loadFeatures({ contents }, options);
}

/** Parses the edge list of a user or item graph. */
export function parseEdges(contents: Contents, options: EdgesOptions = {}): Promise<EdgesResult> {
  return loadEdges({ contents }, options);
}

/** Parses a table of ids and their titles. */
export function parseNames(contents: Contents, options: NamesOptions = {}): Promise<NamesResult> {
  return loadNames({ contents }, options);
}
