import { generator } from './planted.js';

/** A square of rank three with a deviation of √3. `held` has a sample of the other cells, without their noise. */
export function rankThree({ size, known, noise }) {
  const { uniform, normal } = generator(5);
  const [left, right] = [0, 1].map(() => Array.from({ length: size }, () => [normal(), normal(), normal()]));
  const [train, held] = [[], []];
  left.forEach((x, user) =>
    right.forEach((z, item) => {
      const [value, draw] = [x[0] * z[0] + x[1] * z[1] + x[2] * z[2], uniform()];
      if (draw < known) train.push({ user, item, value: value + noise * normal() });
      else if (draw > 0.95) held.push({ user, item, value });
    }),
  );
  return { train, held };
}

export const FEW_CELLS = { size: 60, known: 0.2, noise: 0.2 };
export const PRECISE = { size: 40, known: 0.8, noise: 0.01 };
/** The noise swamps the factors. */
export const HOPELESS = { size: 40, known: 0.6, noise: 50 };
