export { loadModel, saveModel } from './io/model-files.js';
export { readRatings } from './io/ratings.js';
