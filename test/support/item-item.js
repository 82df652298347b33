// Data and plain references for the models that score from a history alone.
import { generator } from './planted.js';

export const range = (count) => Array.from({ length: count }, (_, at) => at);
export const sum = (values) => values.reduce((total, value) => total + value, 0);

/** Counts with no two alike, so that pruning meets no ties. The first user names the items in order. */
export function counts(users, items, density) {
  const { uniform } = generator(7);
  const dense = range(users).map((user) =>
    range(items).map(() => (user === 0 || uniform() < density ? 0.5 + 2 * uniform() : 0)),
  );
  const rows = dense.flatMap((own, user) => own.flatMap((value, item) => (value ? [{ user, item, value }] : [])));
  return { dense, rows };
}

export function gramOf(dense, damping = 0) {
  const lengths = dense.map((own) => own.filter(Boolean).length);
  const mean = sum(lengths.map((length) => length && length ** (1 - damping))) / sum(lengths);
  const weights = lengths.map((length) => length && length ** -damping / mean);
  return dense[0].map((_, i) => dense[0].map((_, j) => sum(dense.map((own, user) => weights[user] * own[i] * own[j]))));
}

export function inverseOf(matrix) {
  const size = matrix.length;
  const both = matrix.map((row, at) => [...row, ...row.map((_, column) => Number(column === at))]);
  for (const pivot of range(size)) {
    const unit = both[pivot].map((value) => value / both[pivot][pivot]);
    both.forEach(
      (row, at) => (both[at] = at === pivot ? unit : row.map((value, column) => value - row[pivot] * unit[column])),
    );
  }
  return both.map((row) => row.slice(size));
}

export function easeWeights(gram, { regularization, dropout }) {
  const inverse = inverseOf(
    gram.map((row, i) => row.map((value, j) => (i === j ? value / (1 - dropout) + regularization : value))),
  );
  return inverse.map((row, i) => row.map((value, j) => (i === j ? 0 : -value / inverse[j][j])));
}

export function pruned(row, count) {
  const least = row.map(Math.abs).sort((a, b) => b - a)[count - 1] ?? 0;
  return row.map((value) => (Math.abs(value) >= least ? value : 0));
}

/** The scores of a history, by item. */
export function scoresOf(model, who) {
  const list = model.recommend(who, { count: Infinity, includeSeen: true });
  return list.sort((a, b) => a.item - b.item).map(({ score }) => score);
}

export const rowsOf = (histories) => histories.flatMap((items, user) => items.map((item) => ({ user, item })));

/** Small enough to work through by hand. */
export const SIX_HISTORIES = rowsOf([[0, 1], [0, 1, 2], [1, 2], [2, 3], [0, 1, 2, 3], [3]]);
