// Paths, file-system errors in plain words, and writes that never leave half a file.
import { randomUUID } from 'node:crypto';
import type { Stats } from 'node:fs';
import { access, constants, open, readlink, realpath, rename, rm, stat, type FileHandle } from 'node:fs/promises';
import { basename, dirname, join, resolve, sep } from 'node:path';
import { fileURLToPath } from 'node:url';
import { LowrankError } from '../base/errors.js';
import { escapeControls } from '../base/wording.js';
import { wrongArgument } from './refusals.js';

/** A path, or a file URL. */
export type Path = string | URL;

const CAUSES: Record<string, string> = {
  ENOENT: 'there is no such file or folder',
  EACCES: 'permission is denied',
  EPERM: 'permission is denied',
  EISDIR: 'it is a folder',
  ENOTDIR: 'part of its path is not a folder',
  ENAMETOOLONG: 'its name is too long',
  ELOOP: 'its links go round in a circle',
  ENXIO: 'it is a socket, or a device that is absent',
  ENOSPC: 'the disk is full',
  EDQUOT: 'the disk quota is used up',
  EFBIG: 'it is larger than the system allows',
  EROFS: 'the file system is read-only',
};

export function fileError(action: 'read' | 'write', path: string, cause: unknown): Error {
  if (cause instanceof LowrankError) return cause;
  const { code = '', message } = cause as NodeJS.ErrnoException;
  return new LowrankError('BAD_FILE', escapeControls(`Cannot ${action} ${path}: ${CAUSES[code] ?? message}.`), {
    cause,
  });
}

/** A caller's path as text. Node would take a number for a file descriptor, and bytes for a name. */
export function checkPath(path: unknown, purpose: string): string {
  if (typeof path === 'string' && path !== '' && !path.includes('\0')) return path;
  if (!(path instanceof URL)) throw wrongArgument(`a path ${purpose}`, path);
  try {
    return fileURLToPath(path);
  } catch (cause) {
    throw new LowrankError('BAD_INPUT', `Expected a path ${purpose}, but the URL is not that of a local file.`, {
      cause,
    });
  }
}

interface Destination {
  /** Where the path leads, past any links. */
  readonly target: string;
  readonly existing?: Stats;
  /** Absent for a device or pipe, such as /dev/stdout, which renaming would destroy. */
  readonly temporary?: string;
}

export const systemError = (code: string): Error => Object.assign(new Error(code), { code });

/** Unlike `realpath`, this follows a link to a file that does not exist yet. */
async function followLinks(path: string): Promise<string> {
  if (path.endsWith('/') || path.endsWith(sep)) throw systemError('EISDIR');
  const folder = await realpath(dirname(path));
  const link = await readlink(path).catch(() => undefined);
  return link === undefined ? join(folder, basename(path)) : followLinks(resolve(folder, link));
}

async function findDestination(path: string): Promise<Destination> {
  const existing = await stat(path).catch((error: NodeJS.ErrnoException) =>
    error.code === 'ENOENT' ? undefined : Promise.reject(error),
  );
  if (existing?.isDirectory()) throw systemError('EISDIR');
  if (existing?.isSocket()) throw systemError('ENXIO');
  if (existing && !existing.isFile()) return { target: path };
  const target = await followLinks(path);
  return {
    target,
    existing,
    temporary: join(dirname(target), `.${basename(target).slice(0, 40)}.${randomUUID()}.tmp`),
  };
}

/** Fails now if `replaceFile` is bound to, so that no long job is run for nothing. */
export async function checkWritable(path: string): Promise<void> {
  try {
    const { target, temporary } = await findDestination(path);
    // Opening a pipe would wait for its reader, and closing it would end the reader's input.
    if (!temporary) return await access(target, constants.W_OK);
    // Only trying shows every cause: permissions say nothing of a full disk, or to root.
    const file = await open(temporary, 'wx');
    await file.writeFile('\n').finally(() => file.close().then(() => rm(temporary)));
  } catch (cause) {
    throw fileError('write', path, cause);
  }
}

/** As far as the system allows: only root may give a file away, and some disks have no permissions. */
async function copyPermissions({ uid, gid, mode }: Stats, file: FileHandle): Promise<void> {
  await file
    .chown(uid, gid)
    .catch(() => file.chown(-1, gid))
    .catch(() => undefined);
  await file.chmod(mode & 0o7777).catch(() => undefined);
}

/** Writes beside `path`, then renames. A link is followed, and an existing file's owner and permissions are kept. */
export async function replaceFile(
  path: string,
  contents: string | Uint8Array | Iterable<string | Uint8Array> | AsyncIterable<string | Uint8Array>,
): Promise<void> {
  const { target, existing, temporary } = await findDestination(path).catch((cause) => {
    throw fileError('write', path, cause);
  });
  try {
    const file = await open(temporary ?? target, temporary ? 'wx' : 'w', existing?.mode);
    try {
      if (existing) await copyPermissions(existing, file);
      for await (const piece of typeof contents === 'string' || contents instanceof Uint8Array ? [contents] : contents)
        await file.writeFile(piece);
      if (temporary) await file.sync();
    } finally {
      await file.close();
    }
    if (temporary) await rename(temporary, target);
  } catch (cause) {
    if (temporary) await rm(temporary, { force: true }).catch(() => undefined);
    throw fileError('write', path, cause);
  }
}
