// The types that `lowrank/node` and `lowrank/parse` both export.
export type { EdgesOptions, EdgesResult } from './edges.js';
export type { FeaturesOptions, FeaturesResult } from './features.js';
export type { NamesOptions, NamesResult } from './names.js';
export type { FileOptions } from './options.js';
export type { RatingsOptions, RatingsReport, RatingsResult } from './ratings.js';
export type { FileReport } from './table.js';
