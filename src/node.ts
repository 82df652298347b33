export type { LabelsOptions, LabelsResult } from './io/labels/columns.js';
export { readLabels } from './io/labels/read.js';
export { loadLabelModel, loadModel, saveModel } from './io/model-files.js';
export { readEdges, readFeatures, readNames, readRatings } from './io/read.js';
export type * from './io/types.js';
