import { stat } from 'node:fs/promises';
import { LowrankError } from '../base/errors.js';
import { checkWritable } from '../io/files.js';

/** Fails before any work is done if `path` cannot be written, or is one of the command's inputs. */
export async function checkDestination(flag: string, path: string, inputs: readonly string[]): Promise<void> {
  if (path === '') throw new LowrankError('BAD_OPTION', `${flag} is empty. Give it the path of a file.`);
  await checkWritable(path);
  const [output, ...sources] = await Promise.all([path, ...inputs].map((file) => stat(file).catch(() => undefined)));
  const same = sources.some((input) => input?.isFile() && input.ino === output?.ino && input.dev === output.dev);
  if (same) throw new LowrankError('BAD_OPTION', `${flag} names an input file, which would be overwritten.`);
}
