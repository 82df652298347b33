// Tensors in fewer bits, without loss. Integers become the gaps between them. A row of floats that are small multiples
// of one power of two, as the default model's are, becomes those multiples. docs/model-file.md has the rules.
import type { Work } from '../../../bindings/work.js';
import { ensure } from '../shapes.js';
import { CodeReader, CodeWriter, fold, unfold } from './codes.js';
import type { Tensor } from './safetensors.js';

type Tensors = ReadonlyMap<string, Tensor>;

const PREFIX = 'packed.';
/** Other programs may read these. */
const ALWAYS_PLAIN = /^(seen\.|(rating|ranking)\.(user|item)(Factors|Biases)$)/;
const LEAST_PACKED_LENGTH = 4096;
const MOST_PACKED_SHARE = 3 / 4;

const TYPES = [Float32Array, Int32Array, Float64Array];
const FLOATS = 0;
/** The length of a run, where a tensor has no rows. */
const RUN = 16;
const VALUES_PER_PAUSE = 2 ** 16;

/** Exponents are biased, as a float holds them. This one marks a run that is kept bit for bit. */
const VERBATIM = 0;
const MOST_DIGITS = 24;

const bitsOf = ({ buffer, byteOffset, length }: Tensor['values']): Int32Array =>
  new Int32Array(buffer, byteOffset, length);

const stepBits = new Int32Array(1);
const stepFloat = new Float32Array(stepBits.buffer);

function stepOf(exponent: number): number {
  stepBits[0] = exponent << 23;
  return stepFloat[0];
}

/** The exponent of the largest power of two that divides all these floats, if it leaves few enough digits. */
function exponentOf(bits: Int32Array, begin: number, end: number): number {
  let lowest = 254;
  let highest = 0;
  for (let at = begin; at < end; at++) {
    if (bits[at] === 0) continue;
    const exponent = (bits[at] >>> 23) & 255;
    const digits = bits[at] | (1 << 23);
    lowest = Math.min(lowest, exponent + 8 - Math.clz32(digits & -digits));
    highest = Math.max(highest, exponent);
  }
  return lowest > 0 && highest < 255 && highest - lowest < MOST_DIGITS ? lowest : VERBATIM;
}

/** Visits each row that is not empty of a matrix's values, dense or sparse, and other tensors `RUN` entries at a time. */
function* inRuns(
  name: string,
  { shape, values: { length } }: Tensor,
  tensors: Tensors,
  visit: (begin: number, end: number, numbers: Int32Array) => void,
): Work {
  const offsets = name.endsWith('.values') && tensors.get(name.replace(/values$/, 'offsets'))?.values;
  let numbers = new Int32Array(RUN);
  for (let begin = 0, row = 1, paused = 0; begin < length; row++) {
    const end = offsets ? offsets[row] | 0 : Math.min(begin + (shape[1] ?? RUN), length);
    if (!(end >= begin && end <= length) || (offsets && row >= offsets.length))
      throw new Error(`${name} does not match its offsets`);
    if (end - begin > numbers.length) numbers = new Int32Array(end - begin);
    if (end > begin) visit(begin, end, numbers);
    begin = end;
    if (end - paused < VALUES_PER_PAUSE) continue;
    paused = end;
    yield;
  }
}

/** Nothing, if integers are negative or doubles are not such integers. */
function* pack(name: string, tensor: Tensor, tensors: Tensors): Work<Int32Array | undefined> {
  const { shape, values } = tensor;
  const type = TYPES.findIndex((own) => values instanceof own);
  let [leastSign, most, areCounts] = [1, 0, true];
  yield* inRuns(name, tensor, tensors, (begin, end) => {
    for (let at = begin; at < end && leastSign >= 0; at++) {
      const value = values[at];
      if (!(value > 0)) leastSign = value < 0 ? -1 : 0;
      if (type === FLOATS) continue;
      areCounts &&= Object.is(value, value & 0x7fff_ffff);
      most = Math.max(most, value);
    }
  });
  if (!areCounts) return undefined;
  const least = type === FLOATS ? leastSign : Number(name.endsWith('.indices'));
  const [writer, bits] = [new CodeWriter(2 * values.length), bitsOf(values)];
  for (const field of [type, shape[0], shape[1] ?? 0, least, most]) writer.bits(field, 32);
  let last = 0;
  function writeFloats(begin: number, end: number, numbers: Int32Array): void {
    const exponent = exponentOf(bits, begin, end);
    const scale = 1 / stepOf(exponent);
    writer.code(fold(exponent - last), 0);
    last = exponent;
    if (exponent === VERBATIM) numbers.set(bits.subarray(begin, end));
    else
      for (let at = begin; at < end; at++)
        numbers[at - begin] = least < 0 ? fold(values[at] * scale) : values[at] * scale - least;
    writer.run(numbers, end - begin);
  }
  function writeGaps(begin: number, end: number, numbers: Int32Array): void {
    for (let at = begin; at < end; last = values[at++]) {
      const gap = values[at] - last - least;
      numbers[at - begin] = gap < 0 ? gap + most + 1 : gap;
    }
    writer.run(numbers, end - begin);
  }
  yield* inRuns(name, tensor, tensors, type === FLOATS ? writeFloats : writeGaps);
  return writer.finish();
}

function* unpack(name: string, { values: words }: Tensor, tensors: Tensors): Work<Tensor> {
  const problem = `${PREFIX}${name} is not valid`;
  ensure(words instanceof Int32Array, problem);
  const reader = new CodeReader(words);
  const [type, rows, columns, least, most] = Array.from({ length: 5 }, () => reader.bits(32) | 0);
  const length = rows * (columns || 1);
  // A value takes at least a bit, which bounds the memory that a file can claim.
  const fits = rows >= 0 && (columns === 0 || (columns > 0 && type === FLOATS)) && length <= 32 * words.length;
  ensure(type in TYPES && fits && Math.abs(least) <= 1 && most >= 0, problem);
  const values = new TYPES[type](length);
  const [tensor, bits] = [{ shape: columns ? [rows, columns] : [rows], values }, bitsOf(values)];
  let last = 0;
  function readFloats(begin: number, end: number, numbers: Int32Array): void {
    const step = stepOf((last += unfold(reader.code(0))));
    ensure(last >= 0 && last < 255, problem);
    reader.run(numbers, end - begin);
    if (last === VERBATIM) bits.set(numbers.subarray(0, end - begin), begin);
    else
      for (let at = begin; at < end; at++)
        values[at] = step * (least < 0 ? unfold(numbers[at - begin]) : numbers[at - begin] + least);
  }
  function readGaps(begin: number, end: number, numbers: Int32Array): void {
    reader.run(numbers, end - begin);
    let value = last;
    for (let at = begin; at < end; values[at++] = value) {
      value += numbers[at - begin] + least;
      if (value > most) value -= most + 1;
    }
    last = value;
  }
  yield* inRuns(name, tensor, tensors, type === FLOATS ? readFloats : readGaps);
  ensure(reader.isDone, problem);
  return tensor;
}

export const isPacked = (name: string): boolean => name.startsWith(PREFIX);

/** The same tensors, with those packed that may be and that gain from it. */
export function* packTensors(tensors: Tensors): Work<Map<string, Tensor>> {
  const packed = new Map<string, Tensor>();
  for (const [name, tensor] of tensors) {
    const { length, byteLength } = tensor.values;
    const mayPack = length >= LEAST_PACKED_LENGTH && byteLength > length && !ALWAYS_PLAIN.test(name);
    const words = mayPack && (yield* pack(name, tensor, tensors));
    if (words && words.byteLength <= MOST_PACKED_SHARE * byteLength)
      packed.set(PREFIX + name, { shape: [words.length], values: words });
    else packed.set(name, tensor);
  }
  return packed;
}

/** The tensors that `packTensors` was given. */
export function* unpackTensors(packed: Tensors): Work<Map<string, Tensor>> {
  const tensors = new Map(
    [...packed].map(([name, tensor]) => [isPacked(name) ? name.slice(PREFIX.length) : name, tensor]),
  );
  ensure(tensors.size === packed.size, 'it holds a tensor both packed and plain');
  // The values of a sparse matrix come last, since they need its offsets.
  for (const areValues of [false, true])
    for (const [name, tensor] of tensors)
      if (packed.has(PREFIX + name) && name.endsWith('.values') === areValues)
        tensors.set(name, yield* unpack(name, tensor, tensors));
  return tensors;
}
