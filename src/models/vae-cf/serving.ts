import { FACTOR_QUERIES } from '../../serving/answers.js';
import { defineServing } from '../../serving/definition.js';
import { doubles, floats, matrix, type Shape, type ShapeContext, type Shapes } from '../../serving/shapes.js';
import { layerShapes, mapStages } from './architecture.js';
import { options, type Options } from './options.js';
import { ENCODERS, layerArray } from './parameters.js';
import { scorer } from './scorer.js';

function encoderShapes({ items, options }: ShapeContext<Options>): Shapes {
  const shapes: Record<string, Shape | false> = {};
  for (const encoder of ENCODERS) {
    mapStages(layerShapes(options, items), ({ inputs, outputs, biased = true }, layer) => {
      shapes[layerArray(encoder, layer, 'weights')] = matrix(inputs, outputs);
      shapes[layerArray(encoder, layer, 'biases')] = biased && matrix(1, outputs);
    });
  }
  return shapes;
}

export const vaeCfServing = defineServing({
  id: 'vae-cf',
  task: 'rating',
  options,
  answers: ['interval', ...FACTOR_QUERIES],
  needs: [],
  shapes(context) {
    const { users, items } = context;
    const { rank } = context.options;
    return {
      userFactors: matrix(users, rank),
      userVariances: matrix(users, rank),
      itemFactors: matrix(items, rank),
      itemVariances: matrix(items, rank),
      feedback: matrix(items, rank),
      priorMeans: matrix(1, rank),
      priorDeviations: floats(rank),
      units: doubles(2),
      noise: doubles(1),
      strangerFactors: users === 0 && matrix(1, rank),
      strangerVariances: users === 0 && matrix(1, rank),
      ...encoderShapes(context),
    };
  },
  scorer,
});
