// The paper's table 2: MovieLens 100K, ratings above 3, five hidden for each user who has ten, rank 64, five splits.
import { measuredFits } from '../measured-fits.js';
import { hideFive } from './bpr.js';

const published = { 'precision@5': '0.158', auc: '0.923' };
const PAPER = { userSampling: 'uniform', userSamples: 30, regularization: 2 ** -6 };

export default [
  ...measuredFits('defaults', hideFive, 5, { model: 'mlauc' }, { 'precision@1': '0.230', ...published }),
  ...measuredFits('the paper’s sampling', hideFive, 3, { model: 'mlauc', ...PAPER }, published),
];
