// A label tree in plain doubles, as the paper writes it: a vector and a bias for every branch.
import { matrixFrom } from '../../src/linalg/algebra.js';
import { uploadTree } from '../../src/models/label-tree/growth.js';
import { Tree } from '../../src/models/label-tree/tree.js';

/** Unbalanced, with forks of two to five branches and seventeen items. An array is a fork. */
export const SHAPE = [[4, [[0, 9], 7, 2]], 11, [1, 12, [3, [5, [10, [13, [14, [15, 16]]]]]], 8, 6]];

export const dot = (a, b) => a.reduce((sum, value, k) => sum + value * b[k], 0);

/** The forks of `shape`, level by level. A branch is { target, vector, bias }, with its numbers from `draw`. */
export function plainTree(shape, rank, draw) {
  const queue = [shape];
  const forks = [];
  for (const fork of queue) {
    const branches = fork.map((child) => ({
      target: Array.isArray(child) ? queue.push(child) - 1 : ~child,
      vector: Array.from({ length: rank }, draw),
      bias: draw(),
    }));
    forks.push(branches);
  }
  return forks;
}

export function branchChances(branches, user) {
  const weights = branches.map(({ vector, bias }) => Math.exp(dot(user, vector) + bias));
  const total = weights.reduce((sum, weight) => sum + weight);
  return weights.map((weight) => weight / total);
}

export function itemChances(forks, user, fork = 0, reached = 1, all = []) {
  branchChances(forks[fork], user).forEach((chance, side) => {
    const { target } = forks[fork][side];
    if (target < 0) all[~target] = reached * chance;
    else itemChances(forks, user, target, reached * chance, all);
  });
  return all;
}

/** The rows that the kernels keep, each a vector followed by its bias. */
export const storedRows = (forks) =>
  forks.flatMap((branches) => {
    const rows = branches.map(({ vector, bias }) => [...vector, bias]);
    return rows.length === 2 ? [rows[0].map((value, k) => value - rows[1][k])] : rows;
  });

const denseRows = (rows) => ({ rows: rows.length, columns: rows[0].length, values: Float32Array.from(rows.flat()) });

export const matrixOf = (space, rows) => matrixFrom(space, denseRows(rows));

export function liveTree(space, forks) {
  const rows = storedRows(forks);
  const { parameters } = uploadTree(space, {
    branches: Int32Array.from(forks, (branches) => branches.length),
    targets: forks.flat().map(({ target }) => target),
    factors: denseRows(rows.map((row) => row.slice(0, -1))),
    biases: rows.map((row) => row.at(-1)),
    decays: [],
  });
  return new Tree(space, parameters);
}

export const liveRows = (factors, biases) => Array.from(biases.read(), (bias, row) => [...factors.row(row), bias]);

/** A copy of `forks` and `user` after a step of `size` up the central differences of `objective(forks, user)`. */
export function stepByDifferences(forks, user, size, objective) {
  const slope = (holder, key) => {
    const value = holder[key];
    const [up, down] = [1e-5, -1e-5].map((nudge) => ((holder[key] = value + nudge), objective(forks, user)));
    holder[key] = value;
    return (up - down) / 2e-5;
  };
  const stepped = (vector) => vector.map((value, k) => value + size * slope(vector, k));
  return {
    user: stepped(user),
    forks: forks.map((branches) =>
      branches.map((branch) => ({
        ...branch,
        vector: stepped(branch.vector),
        bias: branch.bias + size * slope(branch, 'bias'),
      })),
    ),
  };
}
