import { FACTOR_QUERIES } from '../../serving/answers.js';
import { defineServing } from '../../serving/definition.js';
import { doubles, floats, matrix, sparse, type ShapeContext, type Shapes } from '../../serving/shapes.js';
import { requireOptions } from '../common/saved-options.js';
import { gralsOptions, type GralsOptions } from './options.js';
import { gralsScorer, type GralsParameters } from './scorer.js';

/** The users' features are kept if the prior was built from them. By default a graph takes their place. */
export function gralsShapes(
  { users, items, userFeatures, sideData, options }: ShapeContext<Pick<GralsOptions, 'rank' | 'biases' | 'neighbours'>>,
  readsFeatures = !sideData.includes('userGraph'),
): Shapes<GralsParameters> {
  requireOptions(options, ['neighbours']);
  const { rank, biases } = options;
  return {
    userFactors: matrix(users, rank),
    itemFactors: matrix(items, rank),
    userBiases: biases && floats(users),
    itemBiases: biases && floats(items),
    units: doubles(2),
    userPrior: doubles(3),
    meanUser: users === 0 && matrix(1, rank),
    meanBias: users === 0 && floats(1),
    userFeatures: readsFeatures && sideData.includes('userFeatures') && sparse(users, userFeatures),
  };
}

export const gralsServing = defineServing({
  id: 'grals',
  task: 'rating',
  options: gralsOptions,
  answers: FACTOR_QUERIES,
  needs: [],
  shapes: gralsShapes,
  scorer: gralsScorer,
});
