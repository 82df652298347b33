// Features and graphs as groups of warm users or items, which stand in for the cold ones: those with no rows.
// Each feature makes a group, and so do the neighbours of each cold entity. For any quantity that the warm ones have,
//
//   a cold entity's estimate = overall mean + Σ_groups membership · (the group's shrunken mean − share · overall mean)
import type { SparseRows } from '../../../../bindings/arrays.js';
import { isVectorColumn, widthOf, type Features } from '../../../data/features.js';
import { symmetric } from '../../../data/graph.js';
import { sortTriples, toTriples } from '../../../data/interactions.js';
import { featureMemberships } from './cold-scores.js';

/** A group of this many is trusted half way. */
const PRIOR_MEMBERS = 3;

/** Collects cells in any order. */
export class Cells {
  private readonly rows: number[] = [];
  private readonly columns: number[] = [];
  private readonly values: number[] = [];

  add(row: number, column: number, value: number): void {
    this.rows.push(row);
    this.columns.push(column);
    this.values.push(value);
  }

  toSparse(rows: number, columns: number): SparseRows {
    const triples = {
      rows: Int32Array.from(this.rows),
      columns: Int32Array.from(this.columns),
      values: Float32Array.from(this.values),
    };
    return sortTriples(triples, rows, columns);
  }
}

/** The directions of a text or an embedding do not repeat one another, so together they count as one feature. */
export function featureShares({ columns }: Features): Float32Array | undefined {
  if (!columns.some(isVectorColumn)) return undefined;
  return Float32Array.from(
    columns.flatMap((column) => Array<number>(widthOf(column)).fill(isVectorColumn(column) ? 1 / widthOf(column) : 1)),
  );
}

export class Groups {
  /** Groups × entities: the weights of each group's mean. */
  readonly members = new Cells();
  /** Entities × groups, for the cold entities. Features come first, in their own order. */
  readonly memberships = new Cells();
  /** The sum of each group's weights. */
  readonly shares: number[] = [];
  /** Σ membership · share, for each cold entity that is in a group. */
  readonly claimed = new Map<number, number>();

  constructor(
    private readonly counts: Int32Array,
    features?: Features,
    graph?: SparseRows,
  ) {
    if (features) this.addFeatures(features);
    if (graph) this.addNeighbours(symmetric(graph));
  }

  private enrol(group: number, entity: number, weight: number): void {
    this.members.add(group, entity, weight);
    this.shares[group] += weight;
  }

  private join(entity: number, group: number, membership: number): void {
    this.memberships.add(entity, group, membership);
    this.claimed.set(entity, (this.claimed.get(entity) ?? 0) + membership * this.shares[group]);
  }

  /** The weights are those of a ridge regression on that feature alone, which suits numbers as well as categories. */
  private addFeatures(table: Features): void {
    const features = table.matrix;
    const { rows, columns, values } = toTriples(features);
    const squares = new Float64Array(features.columns).fill(PRIOR_MEMBERS);
    const isWarm = (entry: number): boolean => this.counts[rows[entry]] > 0;
    squares.forEach(() => this.shares.push(0));
    values.forEach((value, entry) => {
      if (isWarm(entry)) squares[columns[entry]] += value * value;
    });
    values.forEach((value, entry) => {
      if (isWarm(entry)) this.enrol(columns[entry], rows[entry], value / squares[columns[entry]]);
    });
    featureMemberships(features, featureShares(table)).values.forEach((membership, entry) => {
      if (!isWarm(entry)) this.join(rows[entry], columns[entry], membership);
    });
  }

  private addNeighbours({ offsets, indices, values }: SparseRows): void {
    this.counts.forEach((count, entity) => {
      if (count > 0) return;
      const edges: number[] = [];
      for (let edge = offsets[entity]; edge < offsets[entity + 1]; edge++)
        if (this.counts[indices[edge]] > 0 && values[edge] !== 0) edges.push(edge);
      if (edges.length === 0) return;
      const meanWeight = edges.reduce((sum, edge) => sum + Math.abs(values[edge]), 0) / edges.length;
      const group = this.shares.push(0) - 1;
      for (const edge of edges)
        this.enrol(group, indices[edge], values[edge] / meanWeight / (edges.length + PRIOR_MEMBERS));
      this.join(entity, group, 1);
    });
  }
}
