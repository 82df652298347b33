// The commonest written times, read by position. That is several times faster than the general pattern.

const SHAPE = /^\d{4}-\d\d-\d\d(?:[T ](?:[01]\d|2[0-3]):[0-5]\d:[0-5]\d(?:\.\d+)?Z?)?$/;
const ZERO = '0'.charCodeAt(0);

const pair = (text: string, at: number): number => 10 * (text.charCodeAt(at) - ZERO) + text.charCodeAt(at + 1) - ZERO;

/** Unix seconds for `2024-03-04` or `2024-03-04T05:06:07.89Z`. NaN for anything else, and for days that some months lack. */
export function plainIsoSeconds(cell: string): number {
  if (!SHAPE.test(cell)) return NaN;
  const year = 100 * pair(cell, 0) + pair(cell, 2);
  const month = pair(cell, 5);
  const day = pair(cell, 8);
  if (year < 100 || month < 1 || month > 12 || day < 1 || day > 28) return NaN;
  const midnight = Date.UTC(year, month - 1, day) / 1000;
  if (cell.length === 10) return midnight;
  const second = cell.length > 20 ? parseFloat(cell.slice(17)) : pair(cell, 17);
  return 3600 * pair(cell, 11) + 60 * pair(cell, 14) + second + midnight;
}
