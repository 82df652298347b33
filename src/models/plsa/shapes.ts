// The arrays that each form of pLSA saves.
import { doubles, ensure, floats, matrix, type Found, type ShapeContext, type Shapes } from '../../serving/shapes.js';
import { levelShapes } from '../common/levels.js';
import { sidesOf, type Form } from './form.js';
import type { Parameters } from './parameters.js';

const COARSE_LEVELS = { binary: 2, ternary: 3 };

function checkRegularization(found: Found): void {
  const [beta, perClass, perLevel] = found.vector('restraint');
  ensure(beta > 0 && beta <= 1 && perClass >= 0 && perLevel >= 0, 'restraint holds a number that is out of range');
}

export function mixtureShapes(context: ShapeContext<unknown>, form: Form): Shapes<Parameters> {
  const { users, items, found } = context;
  const { rank, emission, coarse } = form;
  checkRegularization(found);
  const [rows, columns] = sidesOf(context, form).map((count) => count + 1);
  const [ordinal, gaussian] = [emission === 'levels', emission === 'gaussian'];
  const normalized = form.smoothing !== undefined;
  const levels = ordinal ? (coarse ? COARSE_LEVELS[coarse] : found.vector('levels').length) : 0;
  return {
    mixing: matrix(rows, rank),
    support: matrix(columns, rank),
    chances: ordinal && matrix(columns * levels, rank),
    // A coarse scale need not rise: its levels coincide when all ratings are alike.
    levels: ordinal && (coarse ? floats(levels) : levelShapes(context).levels),
    means: gaussian && matrix(columns, rank),
    variances: gaussian && matrix(columns, rank),
    itemShares: form.categorized && floats(items),
    userMeans: normalized && floats(users),
    userDeviations: normalized && floats(users),
    units: doubles(2),
    restraint: doubles(3),
  };
}
