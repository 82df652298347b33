import { copyInto } from '../../linalg/elementwise.js';
import { synchronous } from '../../linalg/steps.js';
import { factorScorer } from '../../serving/factor-scorer.js';
import type { Scorer, ScoringContext } from '../../serving/scorer.js';
import { Alternation, type AlternationParameters } from './alternation.js';
import { fitShifts } from './calibration.js';
import type { Options } from './options.js';

/** A visitor starts from zero and gets one pass, so their bundle may take this many times more cuts. */
const FOLD_IN_STEP_FACTOR = 4;

/** A visitor is the users' block, solved on a copy of the items that they rated. */
export function alternationScorer(context: ScoringContext<Options, AlternationParameters>): Scorer {
  const { space, options, parameters } = context;
  const { kernels } = space;
  const { itemFactors, itemBiases, graphFactors, units, levels } = parameters;
  const foldInOptions = { ...options, bundleSteps: FOLD_IN_STEP_FACTOR * options.bundleSteps };
  return factorScorer(context, ({ history }, factors, bias) => {
    const picks = space.ints(history.indices);
    const compact = { ...history, columns: picks.length, indices: history.indices.map((_, at) => at) };
    const { model, loss, graph } = new Alternation(space, compact, parameters, foldInOptions);
    kernels.pickRows(itemFactors, picks, model.items.factors);
    kernels.pickValues(itemBiases, picks, picks.length, model.items.biases);
    synchronous(function* () {
      if (graph) {
        kernels.pickRows(graphFactors!, picks, graph.vectors);
        yield* graph.moveUsers();
      }
      yield* loss.solveUsers();
      if (levels) yield* fitShifts(space, model, compact, units, bias);
      else bias.write(model.users.biases.view());
    })(space);
    copyInto(space, model.users.factors, factors);
  });
}
