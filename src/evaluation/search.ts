// Where tuning looks next. Each round takes a step from the best point so far, the opposite step, and one draw
// from the whole range. The trials of a round do not depend on each other, so they can run at once.
import { withWorkspace } from '../../bindings/workspace.js';
import { badOption, checkKeys } from '../base/checks.js';
import { LowrankError } from '../base/errors.js';
import { keysFor } from '../data/keys.js';
import { checkOptions, rounded, within, type NumberOption } from '../serving/options.js';
import type { OptionValues } from '../serving/scorer.js';
import type { Definition } from '../training/meta-method.js';

export type Range = readonly [low: number, high: number];
export type Point = Record<string, number>;

export interface Axis {
  readonly name: string;
  readonly range: Range;
  readonly whole: boolean;
}

/** The longest step, as a share of each range. It shrinks after a round that finds nothing better. */
const FIRST_REACH = 0.3;
const LEAST_REACH = 0.05;
const SHRINK = 0.7;
/** Rounds in a row with no untried point, after which a small range of whole numbers counts as exhausted. */
const MOST_BARREN_ROUNDS = 50;

/** The numeric options that have a range and were not `fixed`. `ranges` replaces or adds to the declared ones. */
export function findAxes(
  { id, options }: Definition,
  fixed: OptionValues,
  ranges: Record<string, Range | undefined> = {},
): Axis[] {
  const numeric = Object.entries(options).filter((entry): entry is [string, NumberOption] => 'min' in entry[1]);
  if (numeric.length > 0)
    checkKeys(
      ranges,
      numeric.map(([name]) => name),
      `the search of ${id}`,
    );
  const axes = numeric.flatMap(([name, { search, type }]) => {
    const given = ranges[name];
    if (given !== undefined) {
      if (name in fixed) throw new LowrankError('BAD_OPTION', `${name} has both a value and a range to search.`);
      if (!Array.isArray(given) || given.length !== 2 || !(given[0] < given[1]))
        throw badOption(`search.${name}`, 'a pair [low, high] with low below high', given);
      for (const end of given) checkOptions(options, { [name]: end });
    }
    const range = given ?? search;
    return range && !(name in fixed) ? [{ name, range, whole: type === 'integer' }] : [];
  });
  if (axes.length > 0) return axes;
  const cause = numeric.some(([, { search }]) => search)
    ? 'each of its tunable options was given a value'
    : 'it declares no ranges to search';
  throw new LowrankError('BAD_OPTION', `There is nothing to tune in ${id}, because ${cause}.`);
}

// Ranges are logarithmic, unless they reach zero.

function shareOf({ range: [low, high] }: Axis, value: number): number {
  const inside = within(value, low, high);
  return low > 0 ? Math.log(inside / low) / Math.log(high / low) : (inside - low) / (high - low);
}

function valueAt({ range: [low, high], whole }: Axis, share: number): number {
  const value = low > 0 ? low * (high / low) ** share : low + share * (high - low);
  return within(whole ? Math.round(value) : rounded(value), low, high);
}

export class Search {
  private readonly tried = new Set<string>();
  private centre: Point;
  private reach = FIRST_REACH;
  private rounds = 0;
  private improved = true;

  /** `start` has been tried. */
  constructor(
    private readonly axes: readonly Axis[],
    start: Point,
    private readonly seed: number,
  ) {
    this.centre = start;
    this.isNew(start);
  }

  moveTo(best: Point): void {
    this.centre = best;
    this.improved = true;
  }

  /** Untried points, or none if there are no more. */
  nextRound(): Point[] {
    if (!this.improved) this.reach = Math.max(LEAST_REACH, this.reach * SHRINK);
    this.improved = false;
    for (let barren = 0; barren < MOST_BARREN_ROUNDS; barren++) {
      const draws = this.draw(2 * this.axes.length);
      const stepped = (sign: number): Point =>
        this.pointAt((axis, at) => shareOf(axis, this.centre[axis.name]) + sign * this.reach * (2 * draws[at] - 1));
      const anywhere = this.pointAt((_, at) => draws[this.axes.length + at]);
      const points = [stepped(1), stepped(-1), anywhere].filter((point) => this.isNew(point));
      if (points.length > 0) return points;
    }
    return [];
  }

  private pointAt(share: (axis: Axis, at: number) => number): Point {
    return Object.fromEntries(this.axes.map((axis, at) => [axis.name, valueAt(axis, share(axis, at))]));
  }

  private isNew(point: Point): boolean {
    return this.tried.size < this.tried.add(this.axes.map(({ name }) => point[name]).join()).size;
  }

  private draw(count: number): Float32Array {
    return withWorkspace((space) => {
      const draws = space.floats(count);
      space.kernels.fillUniform(keysFor(this.seed)('tune', this.rounds++), draws, count);
      return draws.read();
    });
  }
}
