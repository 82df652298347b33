import { PAPER_SETTINGS, recallOnOffice } from '../office.js';

const onOffice = (options, splits) => recallOnOffice({ model: 'pcrl', ...options }, splits);

// The paper leaves the optimiser's settings open. These are those of its authors' code in Cornac.
const asInPaper = {
  ...PAPER_SETTINGS,
  userPriorRate: 0.3,
  hidden: 300,
  iterations: 300,
  batchSize: 300,
  learningRate: 0.001,
  schedule: 'constant',
  warmStart: 0,
};

export default [
  { name: 'Office, defaults', published: '0.0873', run: onOffice({}) },
  { name: 'Office, two-stage', published: '0.0325', run: onOffice({ variant: 'two-stage' }, 2) },
  { name: 'Office, published settings', published: '0.0862', run: onOffice({ ...asInPaper, variant: 'point' }, 1) },
];
