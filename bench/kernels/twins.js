// A kernel against its twin in plain JavaScript, which takes the same arguments. Widths must be multiples of four.
import { handleOf } from '../../src/linalg/region.js';
import { normalMatrix, random, skewedRows } from './plain.js';

// The sizes of most jobs. Their arrays fit the second-level cache, so the code is timed and not the memory.
export const [ROWS, RANK] = [1024, 64];
export const COUNT = ROWS * RANK;
export const SPARSE_ROWS = 400;

export const floats = (count = COUNT) => normalMatrix(1, count).values;
export const positives = (count = COUNT) => Float32Array.from({ length: count }, () => 0.1 + 10 * random.uniform());
export const picks = (count, bound) => Int32Array.from({ length: count }, () => random.below(bound));
export const dense = (rows = ROWS, columns = RANK) => normalMatrix(rows, columns);
export const blank = (rows = ROWS, columns = RANK) => ({ rows, columns, values: new Float32Array(rows * columns) });
export const scaled = (matrix, factor) => ({ ...matrix, values: matrix.values.map((value) => value * factor) });
export const inDoubles = (matrix) => ({ ...matrix, values: Float64Array.from(matrix.values) });
export const ratings = skewedRows(SPARSE_ROWS, ROWS, () => 1 + random.below(5));
export const ENTRIES = ratings.indices.length;

/** Arguments that the kernel takes in a special form. */
export const region = (matrix) => ({ ...matrix, isRegion: true });
export const struct = (name, fields) => ({ ...fields, structName: name });
/** What only the kernel needs, such as working room. `build` is given the workspace. */
export const kernelOnly = (build) => ({ build });
export const scratch = (size) => kernelOnly((space) => space.scratch(size(space.kernels)));

/** Copies an argument for the kernel. Each array joins `arrays` as its live view, with its first contents. */
function place(space, argument, arrays) {
  const track = (handle, original) => {
    arrays.push({ view: () => handle.view(), original });
    return handle;
  };
  if (typeof argument !== 'object') return argument;
  if (ArrayBuffer.isView(argument)) {
    const kind = { Float32Array: 'floats', Float64Array: 'doubles', Int32Array: 'ints' }[argument.constructor.name];
    return track(space[kind](argument), argument);
  }
  if (argument.build) return argument.build(space);
  if (argument.structName || argument.offsets) {
    const fields = mapFields(argument, (field) => place(space, field, arrays));
    if (argument.structName) return space.struct(argument.structName, fields);
    return space.csrOver(fields.offsets, fields.indices, fields.values, fields.columns);
  }
  const matrix = space[argument.values instanceof Float64Array ? 'doubleMatrix' : 'matrix'](
    argument.rows,
    argument.columns,
  );
  track(matrix.cells, argument.values);
  return argument.isRegion ? handleOf(space, matrix) : matrix;
}

/** As `place`, for the twin. */
function copy(argument, arrays) {
  if (typeof argument !== 'object') return argument;
  if (!ArrayBuffer.isView(argument)) return mapFields(argument, (field) => copy(field, arrays));
  const own = argument.slice();
  arrays.push({ view: () => own, original: argument });
  return own;
}

const mapFields = (object, change) =>
  Object.fromEntries(Object.entries(object).map(([key, value]) => [key, change(value)]));

const everything = (arrays, returned) => [...arrays.flatMap((values) => Array.from(values)), Number(returned ?? 0)];

function contender(action, inputs, prepare, compared) {
  const arrays = [];
  const own = inputs.map((input) => prepare(input, arrays));
  let returned;
  return {
    reset: () => arrays.forEach(({ view, original }) => view().set(original)),
    run: () => void (returned = action(...own)),
    result: () =>
      compared(
        arrays.map(({ view, original }) => view().subarray(0, original.length)),
        returned,
      ),
  };
}

/** A job. The two must leave the same numbers in every array and return the same, unless `compared` picks others. */
export function twin(name, inputs, plain, { compared = everything, ...settings } = {}) {
  return {
    title: `\`${name}\``,
    ...settings,
    contenders: (space) => ({
      lowrank: contender(space.kernels[name], inputs, (input, arrays) => Number(place(space, input, arrays)), compared),
      JavaScript: contender(plain, inputs, copy, compared),
    }),
  };
}
