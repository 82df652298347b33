// The methods of lowrank/serve. It holds their serving halves, and the kernels that those name.
import type { Serving } from '../serving/definition.js';
import { alsServing } from './als/serving.js';
import { anlfServing } from './anlf/serving.js';
import { blendServing } from './auto/blend/serving.js';
import { mixerServing } from './auto/mixer/serving.js';
import { biasesServing } from './biases/serving.js';
import { bpmfServing } from './bpmf/serving.js';
import { bprServing } from './bpr/serving.js';
import { easeServing } from './ease/serving.js';
import { gpmfServing } from './gpmf/serving.js';
import { gralsServing } from './grals/serving.js';
import { hbmfServing } from './hbmf/serving.js';
import { ialsServing } from './ials/serving.js';
import { itemKnnServing } from './item-knn/serving.js';
import { itemRidgeServing } from './item-ridge/serving.js';
import { kpmfServing } from './kpmf/serving.js';
import { langsethNielsenServing } from './langseth-nielsen/serving.js';
import { popularServing } from './popular/serving.js';
import { recentPopularServing } from './recent-popular/serving.js';
import { sequenceFactorsServing } from './sequence-factors/serving.js';
import { sgdServing } from './sgd/serving.js';
import { spectralServing } from './spectral/serving.js';
import { transitionsServing } from './transitions/serving.js';
import { vbLfmServing } from './vb-lfm/serving.js';

// prettier-ignore
export const served = [
  bpmfServing,
  popularServing,
  recentPopularServing,
  biasesServing,
  sgdServing,
  alsServing,
  ialsServing,
  easeServing,
  itemKnnServing,
  itemRidgeServing,
  spectralServing,
  blendServing,
  mixerServing,
  bprServing,
  transitionsServing,
  sequenceFactorsServing,
  gralsServing,
  gpmfServing,
  kpmfServing,
  anlfServing,
  hbmfServing,
  vbLfmServing,
  langsethNielsenServing,
] as readonly Serving[];
