// The methods of lowrank/serve. The build keeps only their ids and scorers, and the kernels that those call.
import type { Serving } from '../serving/definition.js';
import { als } from './als/index.js';
import { anlf } from './anlf/index.js';
import { blend } from './auto/blend/index.js';
import { biases } from './biases/index.js';
import { bpmf } from './bpmf/index.js';
import { bpr } from './bpr/index.js';
import { ease } from './ease/index.js';
import { gpmf } from './gpmf/index.js';
import { grals } from './grals/index.js';
import { hbmf } from './hbmf/index.js';
import { ials } from './ials/index.js';
import { itemKnn } from './item-knn/index.js';
import { kpmf } from './kpmf/index.js';
import { langsethNielsen } from './langseth-nielsen/index.js';
import { popular } from './popular/index.js';
import { recentPopularServing } from './recent-popular/serving.js';
import { sequenceFactorsServing } from './sequence-factors/serving.js';
import { sgd } from './sgd/index.js';
import { transitionsServing } from './transitions/serving.js';
import { vbLfm } from './vb-lfm/index.js';

// prettier-ignore
export const served = [
  bpmf,
  popular,
  recentPopularServing,
  biases,
  sgd,
  als,
  ials,
  ease,
  itemKnn,
  blend,
  bpr,
  transitionsServing,
  sequenceFactorsServing,
  grals,
  gpmf,
  kpmf,
  anlf,
  hbmf,
  vbLfm,
  langsethNielsen,
] as readonly Serving[];
