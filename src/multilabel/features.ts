// A caller's rows of features, in any of three forms, as sparse rows of numbers.
import type { SparseRows } from '../../bindings/arrays.js';
import { isRecord } from '../base/checks.js';
import { LowrankError } from '../base/errors.js';
import { formatCount, plural, quote } from '../base/wording.js';
import { offsetsOf } from '../data/interactions.js';
import { checkValue } from '../data/rows.js';

/** A named feature. A number takes one slot, and a category takes one for each level. */
export interface LabelColumn {
  readonly name: string;
  readonly kind: 'number' | 'category';
}

/** Which feature each slot holds. It is plain data, so model files can hold it. */
export type Layout =
  | { readonly form: 'dense' | 'sparse'; readonly width: number }
  | { readonly form: 'named'; readonly width: number; readonly slots: readonly Slot[] };

export type Slot = readonly [name: string, level?: string];
type Cell = [slot: number, value: number];

export const MOST_FEATURES = 2 ** 24;

const isList = (value: unknown): value is ArrayLike<unknown> => Array.isArray(value) || ArrayBuffer.isView(value);

function formOf(row: unknown, place: string): Layout['form'] {
  if (isList(row)) return 'dense';
  if (isRecord(row) && !(Symbol.iterator in row)) return isList(row.indices) && isList(row.values) ? 'sparse' : 'named';
  throw new LowrankError(
    'BAD_INPUT',
    `${place} must be an array of numbers, { indices, values } or a plain object of named features, not ${quote(row)}.`,
  );
}

/** Reads rows by a layout. Without one it learns the layout from the rows. */
export class FeatureReader {
  private form?: Layout['form'];
  private width: number;
  private readonly slots: Slot[] = [];
  private readonly named = new Map<string, Map<string | undefined, number>>();
  private readonly learning: boolean;

  constructor(layout?: Layout) {
    this.learning = !layout;
    this.form = layout?.form;
    this.width = layout?.width ?? 0;
    if (layout?.form === 'named') layout.slots.forEach((slot) => this.addSlot(slot));
  }

  get layout(): Layout {
    const { form = 'dense', width, slots } = this;
    return form === 'named' ? { form, width, slots } : { form, width };
  }

  get columns(): LabelColumn[] | undefined {
    if (this.form !== 'named') return undefined;
    return Array.from(this.named, ([name, levels]) => ({ name, kind: levels.has(undefined) ? 'number' : 'category' }));
  }

  /** Zeros are left out, and a missing number is NaN. */
  read(rows: readonly unknown[], placeOf: (row: number) => string): SparseRows {
    const [indices, values]: number[][] = [[], []];
    const counts = Int32Array.from(rows, (row, at) => {
      const cells = this.cellsOf(row, placeOf(at)).filter(([, value]) => value !== 0);
      for (const [slot, value] of cells) {
        indices.push(slot);
        values.push(value);
      }
      return cells.length;
    });
    const arrays = { offsets: offsetsOf(counts), indices: Int32Array.from(indices), values: Float32Array.from(values) };
    return { rows: rows.length, columns: this.width, ...arrays };
  }

  private cellsOf(row: unknown, place: string): Cell[] {
    const form = formOf(row, place);
    if (!this.form && form === 'dense') this.width = (row as unknown[]).length;
    this.form ??= form;
    if ((form === 'named') !== (this.form === 'named')) {
      const [given, expected] = form === 'named' ? ['name', 'position'] : ['position', 'name'];
      throw new LowrankError(
        'BAD_INPUT',
        `${place} gives features by ${given}, but the model takes them by ${expected}.`,
      );
    }
    if (form === 'named') return this.namedCells(row as Record<string, unknown>, place).sort(([a], [b]) => a - b);
    if (form === 'sparse') return this.placedCells(row as Record<string, ArrayLike<unknown>>, place);
    const values = row as ArrayLike<unknown>;
    if (this.form === 'dense' && values.length !== this.width)
      throw new LowrankError(
        'BAD_INPUT',
        `${place} has ${plural(values.length, 'feature')}, where ${this.width} are expected.`,
      );
    const cells = Array.from(values, (value, slot): Cell => [
      slot,
      checkValue(value, () => `${place}, at index ${slot},`),
    ]);
    return cells.filter(([slot]) => this.admits(slot));
  }

  private placedCells({ indices, values }: Record<string, ArrayLike<unknown>>, place: string): Cell[] {
    if (indices.length !== values.length)
      throw new LowrankError(
        'BAD_INPUT',
        `${place} has ${indices.length} indices but ${plural(values.length, 'value')}.`,
      );
    const cells = Array.from(indices, (slot, at): Cell => {
      const end = this.form === 'dense' ? this.width : Infinity;
      if (typeof slot === 'number' && Number.isInteger(slot) && slot >= 0 && slot < end)
        return [slot, checkValue(values[at], () => `${place}, at index ${slot},`)];
      throw new LowrankError(
        'BAD_VALUE',
        `${place} has the index ${quote(slot)}, which is not the position of a feature.`,
      );
    }).sort(([a], [b]) => a - b);
    const repeat = cells.find(([slot], at) => slot === cells[at - 1]?.[0]);
    if (repeat) throw new LowrankError('BAD_VALUE', `${place} repeats the index ${repeat[0]}.`);
    return cells.filter(([slot]) => this.admits(slot));
  }

  /** A feature that training never saw says nothing, so it is left out. */
  private admits(slot: number): boolean {
    if (!this.learning || slot < this.width) return slot < this.width;
    if (slot >= MOST_FEATURES)
      throw new LowrankError(
        'TOO_LARGE',
        `There can be at most ${formatCount(MOST_FEATURES)} features, numbered from 0.`,
      );
    this.width = slot + 1;
    return true;
  }

  private namedCells(row: Record<string, unknown>, place: string): Cell[] {
    return Object.entries(row).flatMap(([name, value]): Cell[] => {
      const where = (): string => `${place}, at ${quote(name)},`;
      const known = this.named.get(name);
      if (value === undefined || (value === null && known && !known.has(undefined))) return [];
      if (value === null) return known ? this.cellAt([name], NaN) : [];
      const levels = [value].flat();
      const isCategory = levels.every((level) => typeof level === 'string');
      if (known?.has(undefined) === isCategory)
        throw new LowrankError(
          'BAD_VALUE',
          `${where()} has ${quote(value)}, but that feature holds ${isCategory ? 'numbers' : 'strings'}.`,
        );
      if (isCategory) return [...new Set(levels)].flatMap((level) => this.cellAt([name, level], 1));
      return this.cellAt([name], typeof value === 'boolean' ? Number(value) : checkValue(value, where));
    });
  }

  /** Gives slots to the numbers that are missing somewhere, so that a null before the first number is missing too. */
  prepare(rows: readonly unknown[]): void {
    const records = rows.filter((row): row is Record<string, unknown> => isRecord(row) && !isList(row));
    const missing = new Set(records.flatMap((row) => Object.keys(row).filter((name) => row[name] === null)));
    for (const name of missing)
      if (records.some((row) => ['number', 'boolean'].includes(typeof row[name]))) this.cellAt([name], 0);
  }

  private cellAt(slot: Slot, value: number): Cell[] {
    const found = this.named.get(slot[0])?.get(slot[1]);
    if (found !== undefined) return [[found, value]];
    return this.admits(this.slots.length) ? [[this.addSlot(slot), value]] : [];
  }

  private addSlot(slot: Slot): number {
    const [name, level] = slot;
    this.named.set(name, (this.named.get(name) ?? new Map()).set(level, this.slots.length));
    return this.slots.push(slot) - 1;
  }
}
