import { multiplyByTranspose } from '../dense/gemm';
import { Floats, Ints } from '../memory';
import { filled, floats, ints, matrix, next, plainDot, scattered, worst } from '../testing/arrays';
import { addBiases, scorePairs } from './score';
import { maskColumns, maskEntries, selectTop } from './select';

/** Repeated selection of the best that is left. It empties `left`. */
function mistakes(left: Floats, length: i32, count: i32, indices: Ints, scores: Floats): i32 {
  let wrong = 0;
  for (let place = 0; place < count; place++) {
    let best = -1;
    for (let at = 0; at < length; at++) if (left[at] > (best < 0 ? -Infinity : left[best])) best = at;
    wrong += i32(indices[place] != best || (best >= 0 && scores[place] != left[best]));
    if (best >= 0) left[best] = -Infinity;
  }
  return wrong;
}

describe('scoring', () => {
  it('adds biases and units, with the same bits for a block and for a pair', () => {
    const users = filled(5, 11),
      items = filled(23, 11),
      userBiases = filled(1, 5).cells,
      itemBiases = filled(1, 23).cells;
    const block = matrix(5, 23),
      picks = ints(5),
      pairs = floats(5);
    multiplyByTranspose(0, 5, users, items, block);
    addBiases(block, userBiases, itemBiases, 3, 2);
    let error: f64 = 0,
      drift: f64 = 0;
    for (let item = 0; item < 23; item++) {
      for (let user = 0; user < 5; user++) picks[user] = item;
      scorePairs(users, userBiases, picks, items, itemBiases, 3, 2, pairs);
      for (let user = 0; user < 5; user++) {
        error = worst(
          error,
          pairs[user],
          3 + 2 * (plainDot(users.row(user), items.row(item), 11) + userBiases[user] + itemBiases[item]),
        );
        drift = worst(drift, pairs[user], block.row(user)[item]);
      }
    }
    expect(error).toBeLessThan(1e-5);
    expect(drift).toBe(0);
  });
});

describe('masked top-N', () => {
  it('matches repeated selection, with ties, masks and short lists', () => {
    const lengths = [1, 5, 16, 35, 131],
      counts = [1, 2, 7, 40];
    for (let shape = 0; shape < 20; shape++) {
      const length = lengths[shape % 5],
        count = counts[shape / 5],
        seen = scattered(4, length),
        flags = ints(length);
      const candidates = matrix(4, length),
        plain = matrix(4, length);
      for (let at = 0; at < length; at++) flags[at] = i32(at % 7 == 3);
      for (let row = 0; row < 4; row++) {
        for (let at = 0; at < length; at++) {
          // All negative, so that zero padding would win if it were read.
          candidates.row(row)[at] = floor<f32>(next() * 6) - 7;
          plain.row(row)[at] = flags[at] ? -Infinity : candidates.row(row)[at];
        }
        for (let e = seen.offsets[row]; e < seen.offsets[row + 1]; e++) plain.row(row)[seen.indices[e]] = -Infinity;
      }
      const indices = ints(4 * count),
        scores = floats(4 * count);
      maskEntries(candidates, seen);
      maskColumns(candidates, flags);
      selectTop(0, 4, candidates, count, indices, scores);
      for (let row = 0; row < 4; row++)
        expect(mistakes(plain.row(row), length, count, indices.from(row * count), scores.from(row * count))).toBe(0);
    }
  });
});
