// An anchor is a copy of one user's factors or features, so it must leave with them.
import type { DenseRows } from '../../../bindings/arrays.js';
import { matrixFrom } from '../../linalg/algebra.js';
import { transposeInto } from '../../linalg/elementwise.js';
import type { StoredParameters } from '../../serving/parameters.js';
import { selectTop } from '../../serving/queries.js';
import type { ForgettingContext } from '../../training/method.js';

/** Blanks each anchor in whose local model nobody weighs more than a removed user. Known users do not read anchors. */
export function forgetAnchors({ space, parameters, removed }: ForgettingContext<unknown>): StoredParameters {
  if (!parameters.userWeights) return {};
  const name = parameters.anchorFactors ? 'anchorFactors' : 'anchorFeatures';
  const anchors = matrixFrom(space, parameters[name] as DenseRows);
  const byUser = matrixFrom(space, parameters.userWeights as DenseRows);
  const byAnchor = transposeInto(space, byUser, space.matrix(byUser.columns, byUser.rows));
  selectTop(space, byAnchor, { count: 1 }).forEach(({ scores: [greatest] }, anchor) => {
    if ([...removed.users].some((user) => byUser.row(user)[anchor] >= greatest)) anchors.row(anchor).fill(0);
  });
  return { [name]: anchors.read() };
}
