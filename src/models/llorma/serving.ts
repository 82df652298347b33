import { defineServing } from '../../serving/definition.js';
import { doubles, matrix } from '../../serving/shapes.js';
import { options } from './options.js';
import { BASE_RANK } from './parameters.js';
import { llormaScorer } from './scorer.js';

export const llormaServing = defineServing({
  id: 'llorma',
  task: 'rating',
  options,
  answers: [],
  needs: [],
  shapes({ users, items, userFeatures, sideData, options: { variant, distance, anchors, rank } }) {
    const byFeatures = distance === 'features' && sideData.includes('userFeatures');
    return {
      userWeights: matrix(users, anchors),
      itemWeights: matrix(items, anchors),
      weightedUserFactors: matrix(users, anchors * rank),
      weightedItemFactors: matrix(items, anchors * rank),
      units: doubles(2),
      baseUserFactors: matrix(users, BASE_RANK),
      baseItemFactors: matrix(items, BASE_RANK),
      baseUnits: doubles(2),
      anchorFactors: !byFeatures && matrix(anchors, BASE_RANK),
      anchorFeatures: byFeatures && matrix(anchors, userFeatures),
      ridges: variant === 'nuclear' && doubles(anchors),
    };
  },
  scorer: llormaScorer,
});
