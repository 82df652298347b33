import { PAPER_SETTINGS, recallOnOffice } from '../office.js';

const published = '0.0541';

export default [
  { name: 'Office, paper’s settings', published, run: recallOnOffice({ model: 'poisson', ...PAPER_SETTINGS }) },
  { name: 'Office, defaults', published, run: recallOnOffice({ model: 'poisson' }) },
];
