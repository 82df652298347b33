import { open, readFile, stat } from 'node:fs/promises';
import { paced } from '../../bindings/work.js';
import { isPromise } from '../base/checks.js';
import { load } from '../models/fit.js';
import { loadLabels } from '../multilabel/fit.js';
import type { LabelModel } from '../multilabel/model.js';
import type { Model } from '../serving/model.js';
import { keepsUsers, type SaveOptions } from '../serving/requests.js';
import { checkPath, fileError, replaceFile, type Path } from './files.js';
import { wrongArgument } from './refusals.js';

/** Saves a model. If writing fails, a file already at `path` is left as it was. */
export async function saveModel(model: Model | LabelModel, path: Path, options: SaveOptions = {}): Promise<void> {
  if (typeof model?.save !== 'function') throw wrongArgument('a model to save', model);
  if (isPromise(options)) throw wrongArgument('options', options);
  const [target, users] = [checkPath(path, 'to write to'), keepsUsers(options)];
  // A multi-label model has no users, so either choice gives its whole file.
  await replaceFile(target, 'internals' in model ? await paced(model.internals.encode({ users })) : model.save());
}

async function readBytes(given: Path): Promise<Uint8Array> {
  const path = checkPath(given, 'to a model file');
  return readFile(path).catch((cause) => {
    throw fileError('read', path, cause);
  });
}

export async function loadModel(path: Path): Promise<Model> {
  return load(await readBytes(path));
}

export async function loadLabelModel(path: Path): Promise<LabelModel> {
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
