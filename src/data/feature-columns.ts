// Learns from a feature table how each of its columns becomes numbers.
import type { Csr, Matrix } from '../../bindings/arrays.js';
import { withWorkspace, type Workspace } from '../../bindings/workspace.js';
import { quote } from '../base/wording.js';
import { truncatedSvdSync } from '../linalg/svd.js';
import {
  scaleForSquares,
  termsBelow,
  termsOf,
  type Embedding,
  type EmbeddingColumn,
  type TextColumn,
  type VectorColumn,
} from './feature-vectors.js';
import {
  checkCell,
  ENCODED_DIRECTIONS,
  kindOf,
  presentCells,
  type FeatureColumn,
  type FeatureRow,
} from './features.js';
import { offsetsOf } from './interactions.js';
import { countWords, tally, tokenize, TOKENIZER_VERSION } from './tokens.js';

/** Each token of an item table costs a vector in the model. */
const MOST_TOKENS = 2 ** 16;
/** Directions are found among this many of the tokens that rows share, and on this many rows. */
const BASIS_TOKENS = 2048;
const BASIS_ROWS = 4096;
/** A rarer word of the users' text could tell of one of them, and is never kept. */
const LEAST_USERS_OF_TOKEN = 5;
/** An item's content keeps this many directions of an embedding. */
const CONTENT_DIRECTIONS = 128;
/** A basis is saved as whole numbers up to this size. */
const BASIS_STEPS = 4096;
/** In a smaller table, names of two words may all differ and still be a category. */
const ROWS_TO_TRUST_PAIRS = 20;

export interface TableReading {
  /** The table's name, for errors. */
  readonly table: string;
  /** Whether its rows will also become content. */
  readonly hasContent: boolean;
  /** The columns of free text. Without it, their values decide. */
  readonly text?: readonly string[];
}

type Labels = string | readonly string[];

export function looksLikeText(values: readonly Labels[]): boolean {
  if (!values.every((value) => typeof value === 'string')) return false;
  const filled = values.filter((value) => value !== '');
  if (2 * new Set(filled).size <= filled.length) return false;
  const several = filled.length < ROWS_TO_TRUST_PAIRS ? 3 : 2;
  return 2 * filled.filter((value) => countWords(value) >= several).length > filled.length;
}

/** 1 + ln((1 + rows) / (1 + count)), to two decimals. */
const inverseFrequencies = ({ kernels }: Workspace, counts: Iterable<number>, rows: number): number[] =>
  Array.from(counts, (count) => Math.round(100 * (1 + kernels.scalarLog((1 + rows) / (1 + count)))) / 100);

/** The terms of some evenly spaced rows, as far as the first `width`. */
function sampleTerms(space: Workspace, column: VectorColumn, values: readonly unknown[], width: number): Csr | Matrix {
  const positions = new Map(column.kind === 'text' ? column.tokens.map((token, slot) => [token, slot]) : []);
  const size = Math.min(values.length, BASIS_ROWS);
  const sample = Array.from({ length: size }, (_, row) => values[Math.floor((row * values.length) / size)]);
  const termsIn = (value: unknown): ReturnType<typeof termsOf> =>
    space.scope(() => termsBelow(termsOf(space, column, positions, value), width));
  if (column.kind === 'embedding') {
    const dense = space.matrix(size, width);
    sample.forEach((value, row) => dense.row(row).set(termsIn(value).values));
    return dense;
  }
  const rows = sample.map(termsIn);
  return space.csrOver(
    space.ints(offsetsOf(Int32Array.from(rows, ({ slots }) => slots.length))),
    space.ints(rows.flatMap((row) => row.slots)),
    space.floats(rows.flatMap((row) => row.values)),
    width,
  );
}

/** The column with the leading right singular vectors of its first `width` terms. */
function withBasis<Column extends VectorColumn>(
  space: Workspace,
  column: Column,
  values: readonly unknown[],
  width: number,
  most: number,
): Column {
  if (width === 0) return column;
  const sample = sampleTerms(space, column, values, width);
  const rank = Math.min(most, width, sample.rows);
  const vectors = space.matrix(width, rank);
  const sizes = truncatedSvdSync(space, sample, space.matrix(sample.rows, rank), vectors, { iterations: 3 });
  const found = sizes.filter((size) => size > 0).length;
  // Adding zero turns −0, which JSON cannot hold, into 0.
  const rowOf = (term: number): number[] =>
    Array.from(vectors.row(term).subarray(0, found), (value) => Math.round(BASIS_STEPS * value) + 0);
  return { ...column, basis: Array.from({ length: width }, (_, term) => rowOf(term)) };
}

function describeText(space: Workspace, name: string, values: readonly Labels[], hasContent: boolean): TextColumn {
  const counts = new Map<string, number>();
  for (const value of values) tally(new Set(tokenize([value].flat().join(' '))), counts);
  const ranked = [...counts].sort((a, b) => b[1] - a[1]);
  const least = hasContent ? 2 : LEAST_USERS_OF_TOKEN;
  const shared = Math.min(ranked.filter(([, count]) => count >= least).length, BASIS_TOKENS);
  const kept = ranked.slice(0, hasContent ? MOST_TOKENS : shared);
  const column: TextColumn = {
    name,
    kind: 'text',
    tokenizer: TOKENIZER_VERSION,
    tokens: kept.map(([token]) => token),
    weights: inverseFrequencies(space, [...kept.map(([, count]) => count), 0], values.length),
    basis: [],
  };
  return withBasis(space, column, values, shared, ENCODED_DIRECTIONS);
}

function describeEmbedding(
  space: Workspace,
  name: string,
  values: readonly Embedding[],
  hasContent: boolean,
): EmbeddingColumn {
  // Summing differences keeps the mean of equal numbers exact, so that no rounding error is scaled up to length one.
  const [first] = values;
  const sums = new Float64Array(first.length);
  for (const value of values) for (let at = 0; at < sums.length; at++) sums[at] += value[at] - first[at];
  const mean = Array.from(sums, (sum, at) => first[at] + sum / values.length);
  const column: EmbeddingColumn = { name, kind: 'embedding', mean, basis: [] };
  return withBasis(space, column, values, mean.length, hasContent ? CONTENT_DIRECTIONS : ENCODED_DIRECTIONS);
}

function describeNumbers(name: string, numbers: readonly number[]): FeatureColumn {
  const mean = numbers.reduce((sum, value) => sum + value, 0) / numbers.length;
  const gaps = numbers.map((value) => value - mean);
  const scale = scaleForSquares(gaps);
  const variance = gaps.reduce((sum, gap) => sum + scale * gap * (scale * gap), 0) / numbers.length;
  const deviation = numbers.every((value) => value === numbers[0])
    ? 1
    : Math.sqrt(variance) / scale || Number.MIN_VALUE;
  return { name, kind: 'number', mean, deviation };
}

/** The checked values of each column, with its kind. An empty list has none, so it leaves that to the others. */
function gather(rows: readonly FeatureRow[], { table, text }: TableReading): Map<string, Gathered> {
  const columns = new Map<string, Gathered>();
  const isEmptyList = (value: unknown): boolean => Array.isArray(value) && value.length === 0;
  const firstValue = (name: string): unknown =>
    rows.find((row) => (row[name] ?? null) !== null && !isEmptyList(row[name]))?.[name] ?? [];
  rows.forEach((row, index) => {
    for (const [name, value] of presentCells(row)) {
      const place = `Column ${quote(name)} in row ${index + 1} of ${table}`;
      if (!columns.has(name)) {
        const typical = isEmptyList(value) ? firstValue(name) : value;
        const kind = text?.includes(name) ? 'text' : kindOf(typical, place);
        columns.set(name, { kind, length: kind === 'embedding' ? (typical as Embedding).length : 0, values: [] });
      }
      const { kind, length, values } = columns.get(name)!;
      checkCell(kind, length, value, place);
      values.push(value);
    }
  });
  return columns;
}

interface Gathered {
  readonly kind: FeatureColumn['kind'];
  readonly length: number;
  readonly values: unknown[];
}

export function describeColumns(rows: readonly FeatureRow[], reading: TableReading): FeatureColumn[] {
  const { hasContent, text } = reading;
  return Array.from(gather(rows, reading), ([name, { kind, values }]) =>
    withWorkspace((space): FeatureColumn => {
      const weighted = (counts: Iterable<number>): { weights?: number[] } =>
        hasContent ? { weights: inverseFrequencies(space, counts, rows.length) } : {};
      if (kind === 'number') return describeNumbers(name, values as number[]);
      if (kind === 'flag') return { name, kind, ...weighted([values.filter(Boolean).length]) };
      if (kind === 'embedding') return describeEmbedding(space, name, values as Embedding[], hasContent);
      const labels = values as Labels[];
      if (kind === 'text' || (!text && looksLikeText(labels))) return describeText(space, name, labels, hasContent);
      const counts = tally(labels.flatMap((own) => (typeof own === 'string' ? own : [...new Set(own)])));
      return { name, kind, levels: [...counts.keys()], ...weighted(counts.values()) };
    }),
  );
}
