import { defineServing } from '../../serving/definition.js';
import { doubles, matrix } from '../../serving/shapes.js';
import { requireOptions } from '../common/saved-options.js';
import { options } from './options.js';
import { BASE_RANK } from './parameters.js';
import { llormaScorer } from './scorer.js';

const READ_BY_QUERIES = [
  'variant',
  'rank',
  'kernel',
  'bandwidth',
  'itemBandwidth',
  'iterations',
  'schedule',
  'learningRate',
  'regularization',
  'itemRegularization',
  'fallback',
] as const;

export const llormaServing = defineServing({
  id: 'llorma',
  task: 'rating',
  options,
  answers: [],
  needs: ({ variant }) => (variant === 'pointwise' ? ['matrix'] : []),
  shapes({ users, items, userFeatures, sideData, found, options: own }) {
    requireOptions(own, READ_BY_QUERIES);
    const { variant, distance, anchors, rank } = own;
    const [byFeatures, itemsByFeatures] = (['userFeatures', 'itemFeatures'] as const).map(
      (name) => distance === 'features' && sideData.includes(name),
    );
    const base = {
      units: doubles(2),
      baseUserFactors: matrix(users, BASE_RANK),
      baseItemFactors: matrix(items, BASE_RANK),
      baseUnits: doubles(2),
    };
    if (variant === 'pointwise')
      return {
        ...base,
        userPoints: byFeatures && matrix(users, userFeatures),
        itemPoints: itemsByFeatures && matrix(items, found.matrix('itemPoints').columns),
      };
    return {
      ...base,
      userWeights: matrix(users, anchors),
      itemWeights: matrix(items, anchors),
      weightedUserFactors: matrix(users, anchors * rank),
      weightedItemFactors: matrix(items, anchors * rank),
      anchorFactors: !byFeatures && matrix(anchors, BASE_RANK),
      anchorFeatures: byFeatures && matrix(anchors, userFeatures),
      ridges: variant === 'nuclear' && doubles(anchors),
    };
  },
  scorer: llormaScorer,
});
