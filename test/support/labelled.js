import { generator } from './planted.js';

/** Each of three labels follows the sign of one feature. The last two features are noise. */
export function tagged(rows = 90, seed = 1) {
  const { uniform: random } = generator(seed);
  const features = Array.from({ length: rows }, () =>
    Array.from({ length: 5 }, () => Math.round(200 * random() - 100) / 50),
  );
  return { features, labels: features.map((row) => ['red', 'round', 'ripe'].filter((_, at) => row[at] > 0)) };
}
