import { labelExperiments } from '../labels.js';

export default labelExperiments('grople', 5, {
  genbase: { accuracy: '0.972', exampleF1: '0.978' },
  medical: { accuracy: '0.769', exampleF1: '0.800' },
  cal500: { accuracy: '0.234', exampleF1: '0.370' },
});
