export { loadModel, saveModel } from './io/model-files.js';
export { readEdges, readFeatures, readNames, readRatings } from './io/read.js';
export type * from './io/types.js';
