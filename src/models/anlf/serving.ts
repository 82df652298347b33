import { FACTOR_QUERIES } from '../../serving/answers.js';
import { defineServing } from '../../serving/definition.js';
import { doubles, ensure, floats, matrix } from '../../serving/shapes.js';
import { options } from './options.js';
import { anlfScorer } from './scorer.js';

export const anlfServing = defineServing({
  id: 'anlf',
  task: 'rating',
  options,
  answers: FACTOR_QUERIES,
  needs: [],
  shapes({ users, items, options: { rank, members, iterations }, found }) {
    const [sweeps] = found.vector('sweeps');
    ensure(Number.isInteger(sweeps) && sweeps >= 1 && sweeps <= iterations, `sweeps is not from 1 to ${iterations}`);
    const width = rank * members;
    return {
      userFactors: matrix(users, width),
      itemFactors: matrix(items, width),
      meanUser: floats(width),
      meanItem: floats(width),
      units: doubles(2),
      sweeps: doubles(1),
    };
  },
  scorer: anlfScorer,
});
