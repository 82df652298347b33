// The readers, for paths and streams in Node.
import { loadEdges, type EdgesOptions, type EdgesResult } from './edges.js';
import { loadFeatures, type FeaturesOptions, type FeaturesResult } from './features.js';
import { loadNames, type NamesOptions, type NamesResult } from './names.js';
import { loadRatings, type RatingsOptions, type RatingsResult } from './ratings.js';
import { withSource, type Source } from './source/node-input.js';

/** Reads ratings or interactions as a dataset. */
export function readRatings(source: Source, options: RatingsOptions = {}): Promise<RatingsResult> {
  return withSource(source, (input) => loadRatings(input, options));
}

/** Reads a table of user or item features. */
export function readFeatures(source: Source, options: FeaturesOptions = {}): Promise<FeaturesResult> {
  return withSource(source, (input) => loadFeatures(input, options));
}

/** Reads the edge list of a user or item graph. */
export function readEdges(source: Source, options: EdgesOptions = {}): Promise<EdgesResult> {
  return withSource(source, (input) => loadEdges(input, options));
}

/** Reads a table of ids and their titles. */
export function readNames(source: Source, options: NamesOptions = {}): Promise<NamesResult> {
  return withSource(source, (input) => loadNames(input, options));
}
