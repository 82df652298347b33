// The search chooses β = 0.9 for the forced form on the first split's training rows. Giving it spares the trials.
import { forced, free } from '../leave-one-out.js';

const model = 'gaussian-plsa';
const PAPER = { model, earlyStopping: false, shrinkage: 0 };

export default [
  forced('tempered', { ...PAPER, inverseTemperature: 0.9 }, '1.165'),
  forced('defaults', { model }),
  free('free', { ...PAPER, variant: 'free', inverseTemperature: 0.8 }, '24.28'),
];
