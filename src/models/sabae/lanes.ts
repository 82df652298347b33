// How many blocks and columns a model has, and which SIMD lane holds each block.
import { padded } from '../../../bindings/arrays.js';
import { traitsOf, type SabaeOptions } from './options.js';
import type { Role } from './parameters.js';
import { positions } from './timeline.js';

export interface Shape {
  readonly clusters: Record<Role, number>;
  /** Features, with the constant. */
  readonly columns: Record<Role, number>;
  readonly allColumns: number;
  readonly blocks: number;
  readonly regressions: number;
  /** Lanes for one regression of every block, and for all of them. */
  readonly run: number;
  readonly lanes: number;
}

export function shapeOf(options: SabaeOptions, columns: Record<Role, number>): Shape {
  const blocks = options.userClusters * options.itemClusters;
  const regressions = traitsOf(options).mixes ? 3 : 1;
  return {
    clusters: { user: options.userClusters, item: options.itemClusters },
    columns,
    allColumns: columns.user + columns.item,
    blocks,
    regressions,
    run: padded(blocks),
    lanes: regressions * padded(blocks),
  };
}

export function clusterOf({ run, blocks, clusters }: Shape, role: Role, lane: number): number {
  const block = lane % run;
  if (block >= blocks) return -1;
  return role === 'user' ? Math.floor(block / clusters.item) : block % clusters.item;
}

/** A block's lane in each regression. */
export const lanesOf = ({ regressions, run }: Shape, block: number): number[] =>
  Array.from({ length: regressions }, (_, regression) => regression * run + block);

/** The row and column of each cell of a packed upper triangle. */
export const packedCells = (rank: number): [number, number][] =>
  Array.from(positions(rank), (row) =>
    Array.from(positions(rank - row), (gap): [number, number] => [row, row + gap]),
  ).flat();
