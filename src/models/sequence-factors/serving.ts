import type { Csr, Floats, SparseRows } from '../../../bindings/arrays.js';
import type { Workspace } from '../../../bindings/workspace.js';
import type { Events } from '../../data/events.js';
import { offsetsOf, singleRow } from '../../data/interactions.js';
import { rowCounts } from '../../linalg/algebra.js';
import { defineServing } from '../../serving/definition.js';
import { factorBatch } from '../../serving/factor-scorer.js';
import type { Scorer, ScoringContext, UserBatch } from '../../serving/scorer.js';
import { explaining } from '../common/attribution.js';
import { sequenceOptions, type SequenceOptions } from './options.js';
import { DECAYS, modelStruct, sequenceShapes, WINDOW, type SequenceParameters } from './parameters.js';

/** The items of each history's last `WINDOW` events. */
function uploadRecent(space: Workspace, { offsets, indices, columns }: Events): Csr {
  const counts = rowCounts(offsets).map((count) => Math.min(count, WINDOW));
  const starts = offsetsOf(counts);
  const recent = space.ints(starts[counts.length]);
  counts.forEach((count, row) =>
    recent.write(indices.subarray(offsets[row + 1] - count, offsets[row + 1]), starts[row]),
  );
  return space.csrOver(space.ints(starts), recent, space.floats(0), columns);
}

const distinctItems = ({ indices, columns }: Events): SparseRows =>
  singleRow(new Map(Array.from(indices, (item) => [item, 1])), columns);

function sequenceScorer({ space, parameters, histories }: ScoringContext<SequenceOptions, SequenceParameters>): Scorer {
  const { kernels } = space;
  const { itemFactors, itemBiases } = parameters;
  const { rows: items, columns: rank, stride } = itemFactors;
  const model = modelStruct(space, parameters);
  const sums = space.floats(DECAYS * stride);

  /** With its length held fixed, a state is a sum over the events. Those of one item are added up. */
  function attribute(events: Events, recent: Csr, targets: Floats): Floats {
    const target = space.matrix(1, rank);
    kernels.multiply(0, 1, space.matrix(1, items).write(targets.read()), itemFactors, target);
    const amounts = space.floats(recent.entries);
    kernels.attributeToEvents(recent, model, target.cells, amounts, space.matrix(DECAYS, rank), sums);
    const totals = new Map(Array.from(events.indices, (item) => [item, 0]));
    const byEvent = amounts.read();
    recent.indices.read().forEach((item, at) => totals.set(item, totals.get(item)! + byEvent[at]));
    return space.floats(singleRow(totals, items).values);
  }

  function batch(events: Events): UserBatch {
    const recent = uploadRecent(space, events);
    const [states, noBiases] = [space.matrix(events.rows, rank), space.floats(events.rows)];
    kernels.sequenceStates(recent, model, states, sums);
    const form = { userFactors: states, userBiases: noBiases, itemFactors, itemBiases, offset: 0, scale: 1 };
    return {
      ...factorBatch(space, form, states, noBiases),
      ...explaining(
        space,
        () => distinctItems(events),
        (targets) => attribute(events, recent, targets),
      ),
    };
  }

  return {
    users: (users) => batch(histories.eventsOf(users)),
    visitor: ({ events }) => batch(events),
    // Users have no vectors, so they are compared by their items.
    embeddings: { userFactors: space.matrix(0, 0), itemFactors },
  };
}

export const sequenceFactorsServing = defineServing({
  id: 'sequence-factors',
  task: 'ranking',
  options: sequenceOptions,
  answers: ['explain'],
  needs: ['sequences'],
  shapes: sequenceShapes,
  scorer: sequenceScorer,
});
