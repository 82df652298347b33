import { open, readFile, stat } from 'node:fs/promises';
import { load } from '../models/fit.js';
import { loadLabels } from '../multilabel/fit.js';
import type { LabelModel } from '../multilabel/model.js';
import type { Model } from '../serving/model.js';
import { keepsUsers, type SaveOptions } from '../serving/requests.js';
import { fileError, replaceFile } from './files.js';

/** Saves a model. If writing fails, a file already at `path` is left as it was. */
export async function saveModel(model: Model | LabelModel, path: string, options: SaveOptions = {}): Promise<void> {
  // A multi-label model has no users, so either choice gives its whole file.
  await replaceFile(path, model.save({ users: keepsUsers(options) }));
}

const readBytes = (path: string): Promise<Uint8Array> =>
  readFile(path).catch((cause) => {
    throw fileError('read', path, cause);
  });

export async function loadModel(path: string): Promise<Model> {
  return load(await readBytes(path));
}

export async function loadLabelModel(path: string): Promise<LabelModel> {
  return loadLabels(await readBytes(path));
}

/** A safetensors file starts with the length of its header in eight bytes, and then JSON. No text does. */
export async function isModelFile(path: string): Promise<boolean> {
  // Reading the start of a pipe would take it from the reader.
  const file = await stat(path)
    .then((found) => (found.isFile() ? open(path) : undefined))
    .catch(() => undefined);
  try {
    const start = await file?.read(Buffer.alloc(9), 0, 9, 0);
    return start?.buffer.toString('latin1', 4) === '\0\0\0\0{';
  } finally {
    await file?.close();
  }
}
