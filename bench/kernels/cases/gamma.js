import stdlibGamma from '@stdlib/random-base-gamma';
import { mean } from '../../../test/support/planted.js';
import { gamma } from '../plain.js';

const [COUNT, SHAPE] = [1_000_000, 5];

export const title = 'Gamma: a million draws of shape 5';
export const tolerance = 0.02;

const moments = (draws) => [mean(draws), mean(draws.map((draw) => draw * draw))];

export function contenders(space) {
  const [draws, plain] = [space.floats(COUNT), new Float32Array(COUNT)];
  const drawing = (draw) => ({
    run() {
      for (let at = 0; at < COUNT; at++) plain[at] = draw();
    },
    result: () => moments(plain),
  });
  return {
    lowrank: { run: () => space.kernels.fillGamma(1, SHAPE, 1, draws, COUNT), result: () => moments(draws.read()) },
    JavaScript: drawing(() => gamma(SHAPE)),
    '@stdlib/random-base-gamma': drawing(stdlibGamma.factory(SHAPE, 1)),
  };
}
