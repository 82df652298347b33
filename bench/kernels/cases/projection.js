import { normalMatrix } from '../plain.js';

const COUNT = 100_000;

function project(rhs, curvatures, penalties, free, projected, multipliers) {
  for (let at = 0; at < COUNT; at++) {
    const penalty = penalties[at];
    const multiplier = multipliers[at];
    const x = (rhs[at] + penalty * projected[at] - multiplier) / (curvatures[at] + penalty);
    const p = Math.max(0, x + multiplier / penalty);
    free[at] = x;
    projected[at] = p;
    multipliers[at] = multiplier + penalty * (x - p);
  }
}

function contenders(space) {
  const rhs = normalMatrix(1, COUNT).values;
  const problem = [rhs, rhs.map((value) => value * value), rhs.map((_, at) => 1 + (at % 7))];
  const placed = problem.map((values) => space.floats(values));
  const state = [0, 1, 2].map(() => space.floats(COUNT));
  const plainState = state.map((values) => values.read());
  // Each run starts afresh: left to converge, the free values would shrink into the slow denormal range.
  const afresh = (arrays) => arrays.map((values) => values.fill(0));
  return {
    lowrank: {
      run: () => space.kernels.projectWithMultipliers(COUNT, ...placed, 1, ...afresh(state)),
      result: () => state.flatMap((values) => [...values.read()]),
    },
    JavaScript: {
      run: () => project(...problem, ...afresh(plainState)),
      result: () => plainState.flatMap((values) => [...values]),
    },
  };
}

export const jobs = [{ title: 'Projection with multipliers: 100,000 coordinates', contenders }];
