import { padded } from '../../../bindings/arrays.js';
import { defineServing } from '../../serving/definition.js';
import { ensure, floats, matrix } from '../../serving/shapes.js';
import { levelShapes } from '../common/levels.js';
import { options } from './options.js';
import { stageScorer } from './scorer.js';

export const hmfServing = defineServing({
  id: 'hmf',
  task: 'rating',
  options,
  answers: [],
  needs: [],
  shapes(context) {
    const {
      users,
      items,
      options: { variant, rank },
      found,
    } = context;
    // Ratings that are all alike have one level, and so no stage.
    const stages = found.vector('levels').length - 1;
    ensure(variant !== 'binary' || stages <= 1, 'the binary variant has more than two levels');
    return {
      ...levelShapes(context),
      penalties: floats(stages),
      userFactors: matrix(users, stages * padded(rank)),
      itemFactors: matrix(items, stages * padded(rank)),
    };
  },
  scorer: stageScorer,
});
