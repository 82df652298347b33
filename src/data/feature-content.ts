// An item's content: all of its features in one row of length at most one, so that a dot product says how alike two
// items are. Each text, each embedding, the labels together and the numbers together are one block of like size.
import { unit, type Terms, type VectorColumn } from './feature-vectors.js';
import { contentWidthOf, widthOf, type FeatureColumn, type OnVector } from './features.js';

/** Numbers that lie this many deviations from their means fill their block. */
const FULL_DEVIATIONS = 2;

const shortened = (values: number[]): number[] =>
  values.reduce((sum, value) => sum + value * value, 0) > 1 ? unit(values) : values;

/** Makes a row's content from its encoded cells, and from the vectors that the encoder reported on the way. */
export class ContentEncoder {
  readonly width: number = 0;
  private readonly firsts = new Map<VectorColumn, number>();
  /** For each encoded column of labels or numbers: its place in the content, its block and its weight there. */
  private readonly plain = new Map<number, { slot: number; isNumber: boolean; weight: number }>();
  private pending: Terms[] = [];

  constructor(columns: readonly FeatureColumn[]) {
    const numberWeight = 1 / (FULL_DEVIATIONS * Math.sqrt(columns.filter(({ kind }) => kind === 'number').length));
    let encoded = 0;
    for (const column of columns) {
      if (column.kind === 'text' || column.kind === 'embedding') this.firsts.set(column, this.width);
      else
        for (let level = 0; level < widthOf(column); level++) {
          const isNumber = column.kind === 'number';
          const weight = isNumber ? numberWeight : (column.weights?.[level] ?? 1);
          this.plain.set(encoded + level, { slot: this.width + level, isNumber, weight });
        }
      encoded += widthOf(column);
      this.width += contentWidthOf(column);
    }
  }

  readonly onVector: OnVector = (column, terms, directions) => {
    const first = this.firsts.get(column)!;
    const { slots, values } = column.kind === 'text' ? terms : { slots: directions.keys(), values: unit(directions) };
    this.pending.push({ slots: Array.from(slots, (slot) => first + slot), values });
  };

  /** Ends a row. */
  contentOf(cells: ReadonlyMap<number, number>): Map<number, number> {
    const [labels, numbers] = [0, 1].map((): Terms => ({ slots: [], values: [] }));
    for (const [encoded, value] of [...cells].sort(([a], [b]) => a - b)) {
      const own = this.plain.get(encoded);
      if (!own) continue;
      const block = own.isNumber ? numbers : labels;
      block.slots.push(own.slot);
      block.values.push(own.weight * value);
    }
    const blocks = [
      // The order of a row's keys must not change the bits.
      ...this.pending.filter(({ slots }) => slots.length > 0).sort((a, b) => a.slots[0] - b.slots[0]),
      { ...labels, values: unit(labels.values) },
      { ...numbers, values: shortened(numbers.values) },
    ];
    this.pending = [];
    const slots = blocks.flatMap((block) => block.slots);
    const content = new Map<number, number>();
    shortened(blocks.flatMap((block) => block.values)).forEach((value, at) => value && content.set(slots[at], value));
    return content;
  }
}
