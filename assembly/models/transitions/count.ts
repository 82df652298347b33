// Rows of a transition table, one at a time. A row costs its item's events times the window.
import { bytes, Csr, Doubles, Floats, Ints, padded } from '../../memory';
import { keepLargestAt } from '../common/item-item/prune';
import { valueAt } from '../common/item-item/score';

@unmanaged
export class TransitionJob {
  /** A row of items for each sequence, oldest first. */
  sequences!: Csr;
  /** A row for each item. An entry's column is a sequence, and its value has the bits of a position in `sequences`. */
  occurrences!: Csr;
  /** Sequences from this one on are subtracted. */
  firstRemoved: i32 = 0;
  /** The weight of a pair 1, 2, … `window` steps apart. */
  weights!: Floats;
  window: i32 = 0;
  /** 1 counts what follows an item, and −1 what precedes it. */
  direction: i32 = 0;
  /** How many users each item has. */
  userCounts!: Ints;
  /** Row r has the room from starts[r] to starts[r + 1], and leaves its length in table.offsets[r + 1]. */
  starts!: Ints;
  table!: Csr;
}

/** No weight is below 0.001. A count under half of that, or a millionth of what it was, is left over from rounding. */
const LEAST_COUNT = 0.0005;
const LEAST_SHARE = 1e-6;

/** Bytes for this many bits, in whole 64-bit words. */
function bitBytes(bits: i32): i32 {
  return ((bits + 63) >> 6) << 3;
}

/**
 * One row's counts, laid out in zeroed scratch. They are f64, since a common pair may come millions of times. A bit
 * marks each column in use and a second bit each word of marks, so the columns come out in order without a sort.
 */
class Tally {
  @inline static sums(scratch: Floats): Doubles {
    return changetype<Doubles>(scratch);
  }

  @inline static values(scratch: Floats, width: i32): Floats {
    return scratch.from(2 * width);
  }

  @inline static columns(scratch: Floats, width: i32): Ints {
    return changetype<Ints>(scratch.from(3 * width));
  }

  @inline static marks(scratch: Floats, width: i32): usize {
    return scratch.address(4 * width);
  }

  @inline static wordMarks(scratch: Floats, width: i32): usize {
    return Tally.marks(scratch, width) + bitBytes(width);
  }

  @inline static setBit(bits: usize, index: i32): void {
    const word = bits + ((index >> 6) << 3);
    store<u64>(word, load<u64>(word) | ((<u64>1) << index));
  }

  @inline static takeWord(bits: usize, index: i32): u64 {
    const word = load<u64>(bits + (index << 3));
    store<u64>(bits + (index << 3), 0);
    return word;
  }

  @inline static mark(scratch: Floats, width: i32, column: i32): void {
    Tally.setBit(Tally.marks(scratch, width), column);
    Tally.setBit(Tally.wordMarks(scratch, width), column >> 6);
  }
}

export function transitionsScratch(items: i32): i32 {
  const width = padded(items);
  return 4 * width + (bitBytes(width) + bitBytes(bitBytes(width) >> 3)) / 4;
}

function addPairs(job: TransitionJob, row: i32, scratch: Floats, width: i32): void {
  const occurrences = job.occurrences,
    positions = changetype<Ints>(occurrences.values),
    offsets = job.sequences.offsets,
    items = job.sequences.indices,
    weights = job.weights,
    direction = job.direction,
    sums = Tally.sums(scratch);
  for (let entry = occurrences.offsets[row], end = occurrences.offsets[row + 1]; entry < end; entry++) {
    const sequence = occurrences.indices[entry],
      sign: f64 = sequence < job.firstRemoved ? 1 : -1;
    let at = positions[entry];
    const steps = min(job.window, direction > 0 ? offsets[sequence + 1] - 1 - at : at - offsets[sequence]);
    for (let step = 0; step < steps; step++) {
      at += direction;
      const column = items[at];
      sums[column] += sign * weights[step];
      Tally.mark(scratch, width, column);
    }
  }
}

/** Lists the marked columns in order, clears the marks, and returns how many there were. */
function listMarked(scratch: Floats, width: i32): i32 {
  const columns = Tally.columns(scratch, width),
    marks = Tally.marks(scratch, width),
    wordMarks = Tally.wordMarks(scratch, width);
  let length = 0;
  for (let group = 0; group <= (width - 1) >> 12; group++) {
    for (let words = Tally.takeWord(wordMarks, group); words; words &= words - 1) {
      const word = 64 * group + <i32>ctz(words);
      for (let bits = Tally.takeWord(marks, word); bits; bits &= bits - 1)
        columns[length++] = 64 * word + <i32>ctz(bits);
    }
  }
  return length;
}

function divisor(userCounts: Ints, item: i32): f64 {
  return sqrt(<f64>userCounts[item] + 1);
}

/** Turns the sums of the listed columns into the row's largest weights, and clears them. */
function writeRow(job: TransitionJob, row: i32, length: i32, scratch: Floats, width: i32): void {
  const sums = Tally.sums(scratch),
    values = Tally.values(scratch, width),
    columns = Tally.columns(scratch, width),
    scale = 1 / divisor(job.userCounts, row),
    start = job.starts[row];
  for (let at = 0; at < length; at++) {
    values[at] = <f32>(scale * sums[columns[at]]);
    sums[columns[at]] = 0;
  }
  keepLargestAt(values, columns, length, job.starts[row + 1] - start, job.table, row, start);
}

export function countTransitions(begin: i32, end: i32, job: TransitionJob, scratch: Floats): void {
  const width = padded(job.table.columns);
  for (let row = begin; row < end; row++) {
    addPairs(job, row, scratch, width);
    writeRow(job, row, listMarked(scratch, width), scratch, width);
  }
}

/**
 * As `countTransitions`, on top of the counts in `previous`, whose items had `countsBefore` users. `opposite` is the
 * previous table of the other direction, which may still hold a pair that this one has pruned.
 */
export function advanceTransitions(
  begin: i32,
  end: i32,
  job: TransitionJob,
  previous: Csr,
  opposite: Csr | null,
  countsBefore: Ints,
  scratch: Floats,
): void {
  const table = job.table,
    width = padded(table.columns),
    sums = Tally.sums(scratch),
    columns = Tally.columns(scratch, width);
  for (let row = begin; row < end; row++) {
    const first = previous.offsets[row],
      last = previous.offsets[row + 1];
    if (job.occurrences.offsets[row] == job.occurrences.offsets[row + 1]) {
      const kept = min(last - first, job.starts[row + 1] - job.starts[row]);
      memory.copy(table.indices.address(job.starts[row]), previous.indices.address(first), bytes(kept));
      memory.copy(table.values.address(job.starts[row]), previous.values.address(first), bytes(kept));
      table.offsets[row + 1] = kept;
      continue;
    }
    addPairs(job, row, scratch, width);
    for (let entry = first; entry < last; entry++) Tally.mark(scratch, width, previous.indices[entry]);
    const length = listMarked(scratch, width),
      ownDivisor = divisor(countsBefore, row);
    for (let at = 0, entry = first; at < length; at++) {
      const column = columns[at];
      let before: f64 = 0;
      if (entry < last && previous.indices[entry] == column) before = ownDivisor * previous.values[entry++];
      else if (opposite && sums[column] != 0) before = divisor(countsBefore, column) * valueAt(opposite, column, row);
      const count = before + sums[column];
      sums[column] = count > max(LEAST_COUNT, LEAST_SHARE * before) ? count : 0;
    }
    writeRow(job, row, length, scratch, width);
  }
}

/** Moves the rows of a job's table together, which makes it an ordinary sparse matrix. */
export function closeRowGaps(table: Csr, starts: Ints): void {
  for (let row = 0; row < table.rows; row++) {
    const first = table.offsets[row],
      length = table.offsets[row + 1];
    memory.copy(table.indices.address(first), table.indices.address(starts[row]), bytes(length));
    memory.copy(table.values.address(first), table.values.address(starts[row]), bytes(length));
    table.offsets[row + 1] = first + length;
  }
}
