import { readFile } from 'node:fs/promises';
import { load } from '../models/fit.js';
import type { Model } from '../serving/model.js';
import { fileError, replaceFile } from './files.js';

/** Saves a model. If writing fails, a file already at `path` is left as it was. */
export async function saveModel(model: Model, path: string): Promise<void> {
  await replaceFile(path, model.save());
}

export async function loadModel(path: string): Promise<Model> {
  const bytes = await readFile(path).catch((cause) => {
    throw fileError('read', path, cause);
  });
  return load(bytes);
}
