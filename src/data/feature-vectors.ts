// Free text and embeddings as vectors. Their terms are TF-IDF weights, or the numbers less their means. Either may be
// thousands long, so a column also has a basis of its leading directions.
import type { Matrix } from '../../bindings/arrays.js';
import type { Workspace } from '../../bindings/workspace.js';
import { productSync } from '../linalg/columns.js';
import { tally, tokenize } from './tokens.js';

export type Embedding = readonly number[] | Float32Array | Float64Array;

export interface TextColumn {
  name: string;
  kind: 'text';
  tokenizer: number;
  /** Commonest first. */
  tokens: string[];
  /** The inverse document frequency of each token, and last that of an unknown one. */
  weights: number[];
  /** A row for each leading term, and a column for each direction. Only proportions matter. */
  basis: number[][];
}

export interface EmbeddingColumn extends Pick<TextColumn, 'name' | 'basis'> {
  kind: 'embedding';
  mean: number[];
}

export type VectorColumn = TextColumn | EmbeddingColumn;

/** The entries of a sparse vector, in no order. */
export interface Terms {
  readonly slots: number[];
  readonly values: number[];
}

export const directionsOf = ({ basis }: VectorColumn): number => basis[0]?.length ?? 0;

/** A factor that keeps the squares of very small numbers from rounding to zero. For any others it is 1. */
export const scaleForSquares = (values: number[]): number =>
  values.every((value) => Math.abs(value) < 1e-140) ? 1e200 : 1;

/** Scaled to length one, unless all are zero. */
export function unit(values: number[]): number[] {
  const scale = scaleForSquares(values);
  const length = Math.sqrt(values.reduce((sum, value) => sum + scale * value * (scale * value), 0)) || 1;
  return values.map((value) => (scale * value) / length);
}

export function termsBelow({ slots, values }: Terms, bound: number): Terms {
  return { slots: slots.filter((slot) => slot < bound), values: values.filter((_, at) => slots[at] < bound) };
}

/** An unknown token counts in the length, and is then dropped. `positions` has the slot of each known one. */
export function termsOf(
  space: Workspace,
  column: VectorColumn,
  positions: ReadonlyMap<string, number>,
  value: unknown,
): Terms {
  if (column.kind === 'embedding') {
    const values = unit(column.mean.map((mean, at) => (value as Embedding)[at] - mean));
    return { slots: values.map((_, at) => at), values };
  }
  const counts = tally(tokenize([value].flat().join(' ')));
  const logs = space.floats([...counts.values()]);
  space.kernels.applyLog(logs, logs.length);
  const slots = Array.from(counts.keys(), (token) => positions.get(token) ?? positions.size);
  const values = unit(Array.from(logs.view(), (log, at) => (1 + log) * column.weights[slots[at]]));
  return termsBelow({ slots, values }, positions.size);
}

/** How far the terms go along each direction. */
export function project(space: Workspace, terms: Terms, basis: Matrix): number[] {
  const { slots, values } = termsBelow(terms, basis.rows);
  const row = space.csrOver(space.ints([0, slots.length]), space.ints(slots), space.floats(values), basis.rows);
  return Array.from(productSync(space, row, basis).row(0));
}
