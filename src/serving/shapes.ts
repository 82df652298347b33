// How a method declares the arrays that it saves, and the check of stored arrays against them.
import type { DenseRows, SparseRows } from '../../bindings/arrays.js';
import type { Work } from '../../bindings/work.js';
import type { FeatureColumn } from '../data/features.js';
import type { DataShape, SideName } from '../data/observations.js';
import { isSparse, type LiveParameters, type StoredArray, type StoredParameters } from './parameters.js';

export interface Shape {
  /** Says what is wrong with an array, or nothing if it is sound. */
  (array: StoredArray): string | undefined;
  /** Its length, or its rows and columns. From these, training/axes.ts finds what belongs to each user and item. */
  readonly sizes: readonly number[];
  /** What its integers stay below. */
  readonly bound?: number;
  /** Where an axis that grows with the users, items or features does not begin with each one's places in turn. */
  readonly layout?: 'stacked' | 'irregular';
}

const shapeOf = (sizes: number[], check: (array: StoredArray) => string | undefined, bound?: number): Shape =>
  Object.assign(check, { sizes, bound });

/** `stacked` is one whole table after another. An `irregular` array cannot be cut, so `remove` trains it again. */
export const laidOut = (layout: Shape['layout'], shape: Shape): Shape => Object.assign(shape, { layout });

/** An array without a shape must be absent, and one with a shape present. */
export type Shapes<Parameters = LiveParameters> = { readonly [Name in keyof Parameters]: Shape | undefined | false };

/** The arrays of a file, for sizes that only they record. An array that is missing or of another kind is an error. */
export class Found {
  constructor(readonly arrays: StoredParameters) {}

  has(name: string): boolean {
    return Object.hasOwn(this.arrays, name);
  }

  vector(name: string): Float32Array | Int32Array | Float64Array {
    const array = this.get(name);
    ensure(ArrayBuffer.isView(array), `${name} is not a vector`);
    return array;
  }

  matrix(name: string): DenseRows | SparseRows {
    const array = this.get(name);
    ensure(!ArrayBuffer.isView(array), `${name} is not a matrix`);
    return array;
  }

  private get(name: string): StoredArray {
    ensure(this.has(name), `${name} is missing`);
    return this.arrays[name];
  }
}

export interface ShapeContext<Options> extends DataShape {
  readonly options: Options;
  /** Columns in a visitor's encoded features, or zero if the model takes none. */
  readonly userFeatures: number;
  /** How the features of items are encoded, if the model keeps that. */
  readonly itemColumns?: readonly FeatureColumn[];
  /** The side data that training used. */
  readonly sideData: readonly SideName[];
  /** Whether `update` has added rows or features since training. */
  readonly updated: boolean;
  readonly found: Found;
  /** Set when the numbers are made up, to see which sizes follow them. Such a size must then not come from `found`. */
  readonly probing?: boolean;
}

/** The rows or columns that an array may have if `update` does not extend it: `count`, or after an update no more than that. */
export const rowsAsTrained = ({ updated, probing }: ShapeContext<unknown>, count: number, rows: number): number =>
  updated && !probing ? Math.min(rows, count) : count;

/** For rules that a shape cannot state, such as that a tree has no cycle. */
export function ensure(holds: boolean, problem: string): asserts holds {
  if (!holds) throw new Error(problem);
}

const FLOAT_EXPONENT = 0x7f80_0000;

function floatsAreFinite({ buffer, byteOffset, length }: Float32Array): boolean {
  const words = new Int32Array(buffer, byteOffset, length);
  // Only infinity and NaN have every bit of the exponent set. Testing bits is several times faster than arithmetic.
  for (let at = 0; at < length; at++) if ((words[at] & FLOAT_EXPONENT) === FLOAT_EXPONENT) return false;
  return true;
}

function checkFinite(values: Float32Array | Float64Array): string | undefined {
  const finite = values instanceof Float32Array ? floatsAreFinite(values) : values.every(Number.isFinite);
  return finite ? undefined : 'holds a number that is not finite';
}

export const floats = (length: number): Shape =>
  shapeOf([length], (array) =>
    array instanceof Float32Array && array.length === length ? checkFinite(array) : `is not ${length} floats`,
  );

export const doubles = (length: number): Shape =>
  shapeOf([length], (array) =>
    array instanceof Float64Array && array.length === length ? checkFinite(array) : `is not ${length} doubles`,
  );

/** Each is at least `least` and less than `bound`. */
export function ints(length: number, least: number, bound: number): Shape {
  const check = (array: StoredArray): string | undefined => {
    if (!(array instanceof Int32Array && array.length === length)) return `is not ${length} integers`;
    for (let at = 0; at < length; at++)
      if (!(array[at] >= least && array[at] < bound)) return `holds an integer outside ${least} to ${bound - 1}`;
    return undefined;
  };
  return shapeOf([length], check, bound);
}

function matrixShape(kind: 'dense' | 'sparse', rows: number, columns: number): Shape {
  return shapeOf([rows, columns], (array) => {
    const fits =
      !ArrayBuffer.isView(array) &&
      isSparse(array) === (kind === 'sparse') &&
      array.values instanceof Float32Array &&
      array.rows === rows &&
      array.columns === columns;
    return fits ? checkFinite(array.values) : `is not a ${kind} matrix of ${rows} by ${columns} floats`;
  });
}

export const matrix = (rows: number, columns: number): Shape => matrixShape('dense', rows, columns);

/** Its offsets and indices, which must rise within each row, are checked as the file is read. */
export const sparse = (rows: number, columns: number): Shape => matrixShape('sparse', rows, columns);

/** Throws unless `arrays` are exactly those of `shapes`. */
export function* checkShapes(shapes: Shapes, arrays: StoredParameters): Work {
  for (const name of new Set([...Object.keys(shapes), ...Object.keys(arrays)])) {
    const shape = Object.hasOwn(shapes, name) && shapes[name];
    if (!Object.hasOwn(arrays, name)) ensure(!shape, `${name} is missing`);
    else {
      const problem = shape ? shape(arrays[name]) : 'does not belong in it';
      ensure(!problem, `${name} ${problem}`);
      yield;
    }
  }
}
