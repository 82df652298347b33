import { labelExperiments } from '../labels.js';

export default labelExperiments('mlc-hmf', 10, {
  emotions: { hammingLoss: '0.182', accuracy: '0.550', microF1: '0.682' },
  genbase: { hammingLoss: '0.002', accuracy: '0.978', microF1: '0.978' },
  medical: { hammingLoss: '0.011', accuracy: '0.702', microF1: '0.775' },
  cal500: { hammingLoss: '0.137', accuracy: '0.217', microF1: '0.348' },
});
