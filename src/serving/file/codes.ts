// Whole numbers below 2³² as Rice codes, in 32-bit words that fill from the top bit. docs/model-file.md has the rules.

/** A quotient below this is written in unary. The rest grow with their logarithm, so an outlier costs little. */
const UNARY = 4;

/** 0, 1, −1, 2, −2, … become 0, 1, 2, 3, 4, … */
export const fold = (signed: number): number => (signed > 0 ? 2 * signed - 1 : -2 * signed);
export const unfold = (folded: number): number => ((folded >>> 1) ^ ((folded & 1) - 1)) + 1;

export class CodeWriter {
  private words: Int32Array;
  private at = 0;
  private used = 0;
  private lastWidth = 0;

  /** Room that is never written costs nothing, and growing takes a long copy. */
  constructor(room: number) {
    this.words = new Int32Array(room + 1024);
  }

  /** The low `count` bits of `value`, whose other bits are zero. `count` is at most 32. */
  bits(value: number, count: number): void {
    const over = this.used + count - 32;
    if (over < 0) this.words[this.at] |= value << -over;
    else {
      this.words[this.at++] |= value >>> over;
      if (over > 0) this.words[this.at] = value << -over;
    }
    this.used = over & 31;
  }

  /** The quotient of `value` by 2^width, and then the remainder. */
  code(value: number, width: number): void {
    const quotient = value >>> width;
    if (quotient < UNARY) this.bits(1, quotient + 1);
    else {
      const rest = quotient - UNARY + 1;
      const length = 31 - Math.clz32(rest);
      this.bits(0, UNARY);
      this.bits(0, length);
      this.bits(rest, length + 1);
    }
    this.bits(value & ~(-1 << width), width);
  }

  /** The first `length` numbers, after the change to a width that suits them. */
  run(numbers: Int32Array, length: number): void {
    // A code takes at most three words, and there is room for a few more before the next run.
    const needed = this.at + 3 * length + 16;
    if (needed > this.words.length) {
      const grown = new Int32Array(2 * needed);
      grown.set(this.words);
      this.words = grown;
    }
    const width = bestWidth(numbers, length);
    this.code(fold(width - this.lastWidth), 0);
    this.lastWidth = width;
    for (let at = 0; at < length; at++) {
      const quotient = numbers[at] >>> width;
      const size = quotient + 1 + width;
      if (quotient < UNARY && size < 32) this.bits(numbers[at] - ((quotient - 1) << width), size);
      else this.code(numbers[at], width);
    }
  }

  /** With a spare word, since a reader looks one ahead. */
  finish(): Int32Array {
    return this.words.subarray(0, this.at + Math.sign(this.used) + 1);
  }
}

/** Goes by the mean of the numbers' lengths, which outliers move less than they move the numbers' own mean. */
function bestWidth(numbers: Int32Array, length: number): number {
  let bits = 0;
  for (let at = 0; at < length; at++) bits += 32 - Math.clz32(numbers[at]);
  return Math.min(31, Math.floor(bits / length));
}

/** The 32 bits that follow the first `used` of word `at`. Those past the end are zero. */
const bitsAt = (words: Int32Array, at: number, used: number): number =>
  (words[at] << used) | ((words[at + 1] >>> 1) >>> (31 - used));

export class CodeReader {
  private at = 0;
  private used = 0;
  private width = 0;

  constructor(private readonly words: Int32Array) {}

  bits(count: number): number {
    const value = count && bitsAt(this.words, this.at, this.used) >>> (32 - count);
    this.at += (this.used += count) >> 5;
    this.used &= 31;
    return value;
  }

  /** Passes at most `most` zero bits, and counts them. */
  private zeros(most: number): number {
    const count = Math.min(most, Math.clz32(bitsAt(this.words, this.at, this.used)));
    this.bits(count);
    return count;
  }

  code(width: number): number {
    const zeros = this.zeros(UNARY);
    const quotient = zeros - 1 + this.bits(zeros < UNARY ? 1 : this.zeros(31) + 1);
    return (quotient << width) | this.bits(width);
  }

  /** Fills the first `length` of `numbers`. */
  run(numbers: Int32Array, length: number): void {
    const { words } = this;
    const width = (this.width = (this.width + unfold(this.code(0))) & 31);
    let { at, used } = this;
    for (let done = 0; done < length; done++) {
      const next = bitsAt(words, at, used);
      const zeros = Math.clz32(next);
      const size = zeros + 1 + width;
      // Most codes are short, and are read here several times as fast.
      if (zeros < UNARY && size < 32) {
        numbers[done] = (next >>> (32 - size)) + ((zeros - 1) << width);
        at += (used += size) >> 5;
        used &= 31;
      } else {
        this.at = at;
        this.used = used;
        numbers[done] = this.code(width);
        ({ at, used } = this);
      }
    }
    this.at = at;
    this.used = used;
  }

  /** Whether the codes have ended just before the spare word. */
  get isDone(): boolean {
    return this.at + Math.sign(this.used) + 1 === this.words.length;
  }
}
