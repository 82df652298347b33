// The search chooses β = 0.9 for the forced form on the first split's training rows. Giving it spares the trials.
import { forced, free } from '../leave-one-out.js';

const model = 'plsa';
const PAPER = { model, earlyStopping: false, shrinkage: 0 };

export default [
  forced('item means', { ...PAPER, rank: 1, inverseTemperature: 1, iterations: 1 }, '1.371'),
  forced('tempered', { ...PAPER, inverseTemperature: 0.9 }, '1.209'),
  forced('defaults', { model }),
  free('lists by popularity', { model: 'popular' }, '16.76'),
  free('free', { ...PAPER, variant: 'free', inverseTemperature: 0.8 }, '24.41'),
];
