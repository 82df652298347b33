// The synthetic study of the gpmf paper: factors drawn from a block-diagonal graph's prior, and a corrupted copy of it.
import { generator } from './planted.js';

const BLOCK = 10;
export const isTrueEdge = ({ from, to }) => Math.floor(from / BLOCK) === Math.floor(to / BLOCK);

export function corruptedBlocks({ size, rank, observed, corrupted = 0.3, seed = 1 }) {
  const { uniform, normal, below } = generator(seed);
  const vector = (deviation) => Array.from({ length: rank }, () => deviation * normal());
  // Under the precision L + γI, a clique's members are a shared vector plus a small one of their own.
  const factors = () => {
    const shared = Array.from({ length: size / BLOCK }, () => vector(1));
    return Array.from({ length: size }, (_, node) =>
      vector(0.3).map((own, k) => own + shared[Math.floor(node / BLOCK)][k]),
    );
  };
  const graph = () => {
    const edges = new Map();
    for (let from = 0; from < size; from++) {
      for (let mate = from + 1; mate % BLOCK > 0; mate++) {
        const to = uniform() < corrupted ? (from + BLOCK + below(size - 2 * BLOCK)) % size : mate;
        edges.set(Math.min(from, to) * size + Math.max(from, to), { from, to });
      }
    }
    return [...edges.values()];
  };
  const [users, items, train, test] = [factors(), factors(), [], []];
  for (let user = 0; user < size; user++) {
    for (let item = 0; item < size; item++) {
      const draw = uniform();
      if (draw > observed + 0.1) continue;
      const value = users[user].reduce((sum, own, k) => sum + own * items[item][k], 0.1 * normal());
      (draw < observed ? train : test).push({ user, item, value });
    }
  }
  return { train, test, side: { userGraph: graph(), itemGraph: graph(), feedback: 'explicit' } };
}

/** The share of the true edges, or of the corrupted ones, that is missing from `kept`. */
export function removedShare(given, kept, truth) {
  const count = (edges) => edges.filter((edge) => isTrueEdge(edge) === truth).length;
  return 1 - count(kept) / count(given);
}
