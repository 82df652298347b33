// Every model. A new method adds its import and one line here.
import { nearestName } from '../base/checks.js';
import { LowrankError } from '../base/errors.js';
import { quote } from '../base/wording.js';
import type { ValuesOf } from '../serving/options.js';
import { isMetaMethod, type Definition } from '../training/meta-method.js';
import type { PartMethod } from '../training/method.js';
import { als } from './als/index.js';
import { anlf } from './anlf/index.js';
import { blend } from './auto/blend/index.js';
import { auto } from './auto/index.js';
import { mixer } from './auto/mixer/index.js';
import { biases } from './biases/index.js';
import { bmcGp } from './bmc-gp/index.js';
import { bpmf } from './bpmf/index.js';
import { bprKnn } from './bpr-knn/index.js';
import { bpr } from './bpr/index.js';
import { cprPlsa } from './cpr-plsa/index.js';
import { ease } from './ease/index.js';
import { gaussianPlsa } from './gaussian-plsa/index.js';
import { gpmf } from './gpmf/index.js';
import { grals } from './grals/index.js';
import { hbmf } from './hbmf/index.js';
import { hmf } from './hmf/index.js';
import { ials } from './ials/index.js';
import { itemKnn } from './item-knn/index.js';
import { itemRidge } from './item-ridge/index.js';
import { kpmf } from './kpmf/index.js';
import { labelTree } from './label-tree/index.js';
import { langsethNielsen } from './langseth-nielsen/index.js';
import { llorma } from './llorma/index.js';
import { mlauc } from './mlauc/index.js';
import { mmmf } from './mmmf/index.js';
import { mvgp } from './mvgp/index.js';
import { pcrl } from './pcrl/index.js';
import { plsa } from './plsa/index.js';
import { pmmmf } from './pmmmf/index.js';
import { poisson } from './poisson/index.js';
import { popular } from './popular/index.js';
import { recentPopular } from './recent-popular/index.js';
import { sabae } from './sabae/index.js';
import { sequenceFactors } from './sequence-factors/index.js';
import { sgd } from './sgd/index.js';
import { smoothSvd } from './smooth-svd/index.js';
import { spectral } from './spectral/index.js';
import { studentLangevin } from './student-langevin/index.js';
import { transitions } from './transitions/index.js';
import { vaeCf } from './vae-cf/index.js';
import { vbLfm } from './vb-lfm/index.js';

// prettier-ignore
export const catalogue = [
  auto,
  bpmf,
  popular,
  recentPopular,
  biases,
  sgd,
  als,
  ials,
  ease,
  itemKnn,
  itemRidge,
  spectral,
  bpr,
  transitions,
  sequenceFactors,
  hbmf,
  vbLfm,
  langsethNielsen,
  bmcGp,
  studentLangevin,
  grals,
  gpmf,
  kpmf,
  mvgp,
  smoothSvd,
  llorma,
  mmmf,
  hmf,
  pmmmf,
  anlf,
  bprKnn,
  mlauc,
  poisson,
  labelTree,
  sabae,
  plsa,
  gaussianPlsa,
  cprPlsa,
  pcrl,
  vaeCf,
] as const;

type Listed = (typeof catalogue)[number];

// The published declarations spell these two out: see scripts/build/types.js.
export type ModelId = Listed['id'];
export type ModelOptions<Id extends ModelId> = Partial<ValuesOf<Extract<Listed, { id: Id }>['options']>>;

export const findDefinition = (id: unknown): Definition | undefined =>
  (catalogue as readonly Definition[]).find((definition) => definition.id === id);

/** A method that a model file may hold. Those that `auto` assembles are not in the catalogue. */
export function findPartMethod(id: string): PartMethod | undefined {
  const definition = findDefinition(id);
  return definition && !isMetaMethod(definition) ? definition : [blend, mixer].find((method) => method.id === id);
}

export function definitionOf(id: unknown): Definition {
  const definition = findDefinition(id);
  if (definition) return definition;
  const ids = catalogue.map((known) => known.id);
  const hint = typeof id === 'string' ? ` Did you mean "${nearestName(id, ids)}"?` : '';
  throw new LowrankError('BAD_OPTION', `There is no model ${quote(id)}.${hint} The models are ${ids.join(', ')}.`);
}
