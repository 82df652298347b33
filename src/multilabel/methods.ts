import { grople } from './grople/index.js';
import type { LabelMethod } from './method.js';
import { mlcHmf } from './mlc-hmf/index.js';

export const DEFAULT_LABEL_MODEL = 'grople';

export const labelMethods = [grople, mlcHmf] as readonly unknown[] as readonly LabelMethod[];

export const findLabelMethod = (id: unknown): LabelMethod | undefined =>
  labelMethods.find((method) => method.id === id);
