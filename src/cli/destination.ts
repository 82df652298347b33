import { stat } from 'node:fs/promises';
import { LowrankError } from '../../bindings/errors.js';
import { checkWritable } from '../io/files.js';

/** Fails before any work is done if `path` cannot be written, or is one of the command's inputs. */
export async function checkDestination(flag: string, path: string, inputs: readonly string[]): Promise<void> {
  await checkWritable(path);
  const [output, ...sources] = await Promise.all([path, ...inputs].map((file) => stat(file).catch(() => undefined)));
  const same = sources.findIndex((input) => input?.isFile() && input.ino === output?.ino && input.dev === output.dev);
  if (same >= 0)
    throw new LowrankError('BAD_OPTION', `${flag} names the input ${inputs[same]}, which would be overwritten.`);
}
