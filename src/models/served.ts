// The methods of lowrank/serve. The build keeps only their ids and scorers, and the kernels that those call.
import type { Method } from '../training/method.js';
import { blend } from './auto/blend.js';
import { hbmf } from './bayesian/hbmf.js';
import { langsethNielsen } from './bayesian/langseth-nielsen/langseth-nielsen.js';
import { vbLfm } from './bayesian/vb-lfm.js';
import { bpmf } from './bpmf/bpmf.js';
import { gpmf } from './graph/grals/gpmf.js';
import { grals } from './graph/grals/grals.js';
import { kpmf } from './graph/kpmf/kpmf.js';
import { anlf } from './margin/anlf/anlf.js';
import { bpr } from './ranking/bpr.js';
import { als } from './staples/als.js';
import { biases } from './staples/biases.js';
import { ease } from './staples/ease.js';
import { ials } from './staples/ials.js';
import { itemKnn } from './staples/item-knn.js';
import { popular } from './staples/popular.js';
import { sgd } from './staples/sgd.js';

// prettier-ignore
export const served = [
  bpmf,
  popular,
  biases,
  sgd,
  als,
  ials,
  ease,
  itemKnn,
  blend,
  bpr,
  grals,
  gpmf,
  kpmf,
  anlf,
  hbmf,
  vbLfm,
  langsethNielsen,
] as readonly Pick<Method, 'id' | 'scorer'>[];
