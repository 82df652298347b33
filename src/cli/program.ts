import { Command } from 'commander';
import manifest from '../../package.json' with { type: 'json' };
import { escapeControls } from '../base/wording.js';
import { addCommunities } from './commands/communities.js';
import { addCompare } from './commands/compare.js';
import { addComplete } from './commands/complete.js';
import { addDistribution } from './commands/distribution.js';
import { addEvaluate } from './commands/evaluate.js';
import { addExport } from './commands/export.js';
import { addFactors } from './commands/factors.js';
import { addInfo } from './commands/info.js';
import { addLabels } from './commands/labels.js';
import { addMemberships } from './commands/memberships.js';
import { addModels } from './commands/models.js';
import { addPredict } from './commands/predict.js';
import { addPublish } from './commands/publish.js';
import { addRecommend } from './commands/recommend.js';
import { addRemove } from './commands/remove.js';
import { addSimilar } from './commands/similar.js';
import { addTogether } from './commands/together.js';
import { addTrain } from './commands/train.js';
import { addTrending } from './commands/trending.js';
import { addTune } from './commands/tune.js';
import { addUpdate } from './commands/update.js';
import { addUsersFor } from './commands/users-for.js';
import { addWorker } from './commands/worker.js';

const COMMANDS = [
  addTrain,
  addRecommend,
  addTrending,
  addPredict,
  addSimilar,
  addTogether,
  addUsersFor,
  addFactors,
  addCommunities,
  addMemberships,
  addDistribution,
  addEvaluate,
  addCompare,
  addTune,
  addUpdate,
  addRemove,
  addPublish,
  addComplete,
  addLabels,
  addInfo,
  addModels,
  addExport,
  addWorker,
];

/** The parser quotes a flag that it does not know, which may be a mistyped --redis=URL. */
const withoutPasswords = (text: string): string => text.replace(/(rediss?:\/\/).*@/g, '$1***@');

/** Aborting `signal` interrupts whichever command is running. */
export function createProgram(signal: AbortSignal): Command {
  const program = new Command('lowrank')
    .description(manifest.description)
    .version(manifest.version)
    .configureOutput({
      outputError: (text, write) => write(withoutPasswords(text).split('\n').map(escapeControls).join('\n')),
    });
  for (const add of COMMANDS) add(program, signal);
  return program;
}
