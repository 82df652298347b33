import { labelExperiments } from '../labels.js';

const published = { genbase: { accuracy: '0.972' }, medical: { accuracy: '0.769' }, cal500: { accuracy: '0.234' } };

const idleParts = (notes) => {
  const parts = ['groups', 'correlation'].filter((part) => notes.includes(`The ${part} `));
  return parts.length > 0 ? `idle ${parts.join(' and ')}` : undefined;
};

export default labelExperiments('grople', 5, published, idleParts);
