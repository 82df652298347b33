import { labelExperiments } from '../labels.js';

const published = {
  emotions: { hammingLoss: '0.182', accuracy: '0.550' },
  genbase: { accuracy: '0.978' },
  medical: { accuracy: '0.702' },
  cal500: { hammingLoss: '0.137', accuracy: '0.217' },
};

const shallow = (notes) => (/No node kept|has [12] models?,/.test(notes) ? 'one or two models' : undefined);

export default labelExperiments('mlc-hmf', 10, published, shallow);
