import type { Csr } from '../../../bindings/arrays.js';
import { FACTOR_QUERIES } from '../../serving/answers.js';
import { defineServing } from '../../serving/definition.js';
import type { ScoringContext } from '../../serving/scorer.js';
import { sparse } from '../../serving/shapes.js';
import { gralsScorer, type GralsParameters } from '../grals/scorer.js';
import { gralsShapes } from '../grals/serving.js';
import { gpmfOptions, type GpmfOptions } from './options.js';

/** The edges that were kept, each once. */
export type GpmfParameters = GralsParameters & { readonly userGraph?: Csr; readonly itemGraph?: Csr };

export const gpmfServing = defineServing({
  id: 'gpmf',
  task: 'rating',
  options: gpmfOptions,
  answers: [...FACTOR_QUERIES, 'graphs'],
  needs: [],
  shapes(context) {
    const { users, items, sideData } = context;
    const isLinked = (side: 'user' | 'item'): boolean =>
      sideData.includes(`${side}Graph`) || sideData.includes(`${side}Features`);
    return {
      ...gralsShapes(context),
      userGraph: isLinked('user') && sparse(users, users),
      itemGraph: isLinked('item') && sparse(items, items),
    };
  },
  scorer(context: ScoringContext<GpmfOptions, GpmfParameters>) {
    const { userGraph, itemGraph } = context.parameters;
    return { ...gralsScorer(context), graphs: { userGraph, itemGraph } };
  },
});
