// File-system errors in plain words, and writes that never leave half a file.
import { randomUUID } from 'node:crypto';
import { access, constants, open, realpath, rename, rm, stat } from 'node:fs/promises';
import { basename, dirname, join } from 'node:path';
import { LowrankError } from '../base/errors.js';
import { escapeControls } from '../base/wording.js';

const CAUSES: Record<string, string> = {
  ENOENT: 'there is no such file or folder',
  EACCES: 'permission is denied',
  EPERM: 'permission is denied',
  EISDIR: 'it is a folder',
  ENOTDIR: 'part of its path is not a folder',
  ENOSPC: 'the disk is full',
  EROFS: 'the file system is read-only',
};

export function fileError(action: 'read' | 'write', path: string, cause: unknown): Error {
  if (cause instanceof LowrankError) return cause;
  const { code = '', message } = cause as NodeJS.ErrnoException;
  return new LowrankError('BAD_FILE', escapeControls(`Cannot ${action} ${path}: ${CAUSES[code] ?? message}.`), {
    cause,
  });
}

/** Fails now if `replaceFile` is bound to, so that no long job is run for nothing. */
export async function checkWritable(path: string): Promise<void> {
  try {
    await access(dirname(path), constants.W_OK);
  } catch (cause) {
    throw fileError('write', path, cause);
  }
  if ((await stat(path).catch(() => undefined))?.isDirectory()) throw fileError('write', path, { code: 'EISDIR' });
}

/** Writes beside `path`, then renames. A link is followed, and an existing file's permissions are kept. */
export async function replaceFile(
  path: string,
  contents: string | Uint8Array | Iterable<string | Uint8Array> | AsyncIterable<string | Uint8Array>,
): Promise<void> {
  const target = await realpath(path).catch(() => path);
  const existing = await stat(target).catch(() => undefined);
  // Renaming over a device or pipe, such as /dev/stdout, would destroy it.
  const inPlace = existing !== undefined && !existing.isFile();
  const temporary = join(dirname(target), `.${basename(target).slice(0, 100)}.${randomUUID()}.tmp`);
  try {
    const file = await open(inPlace ? target : temporary, inPlace ? 'w' : 'wx', existing?.mode);
    try {
      for await (const piece of typeof contents === 'string' || contents instanceof Uint8Array ? [contents] : contents)
        await file.writeFile(piece);
      if (!inPlace) await file.sync();
    } finally {
      await file.close();
    }
    if (!inPlace) await rename(temporary, target);
  } catch (cause) {
    await rm(temporary, { force: true }).catch(() => undefined);
    throw fileError('write', path, cause);
  }
}
