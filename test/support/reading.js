// What the ratings reader made of some text, in forms that are short to compare.
import * as assert from 'uvu/assert';
import { parseRatings } from '../../src/parse.js';

/** Each row as "user item value", sorted. */
export const triplesOf = (data) =>
  [...data].map(({ user, item, value }) => [user, item, value ?? []].flat().join(' ')).sort();

/** Checks the rows, given as "ana tea 2; ben jam 1", and that some note matches `note`. */
export async function reads(contents, expected, { note, ...options } = {}) {
  const { data, report } = await parseRatings(contents, options);
  assert.equal(triplesOf(data), expected.split(/;\s+/).sort());
  if (note) assert.match(report.notes.join('\n'), note);
  return { data, report };
}

export const linesOf = (count, line) => Array.from({ length: count }, (_, at) => line(at)).join('\n');
