// The item forms read nothing of a user but their history, so their visitors and explanations are exact.
import { padded, type Csr, type Floats, type Ints, type Matrix, type SparseRows } from '../../../bindings/arrays.js';
import type { Workspace } from '../../../bindings/workspace.js';
import { keysFor } from '../../data/keys.js';
import type { DataShape } from '../../data/observations.js';
import { pickRows, transposed } from '../../linalg/algebra.js';
import { productSync } from '../../linalg/columns.js';
import { factorBatch, factorForm } from '../../serving/factor-scorer.js';
import { uploadPositives } from '../../serving/histories.js';
import type { FactorForm, Scorer, ScoringContext, UserBatch } from '../../serving/scorer.js';
import { Epochs } from './epochs.js';
import type { BprKnnOptions } from './options.js';

export type BprKnnParameters = {
  /** The lower triangle of C, row after row, with a zero diagonal. */
  readonly similarities?: Floats;
  /** H, in the factored form. */
  readonly itemFactors?: Matrix;
  /** Tiny, and only there to break ties. */
  readonly itemBiases: Floats;
};

type Context = ScoringContext<BprKnnOptions, BprKnnParameters>;

/** The positives, each with the value 1. */
export function uploadOnes(space: Workspace, rows: SparseRows, data: DataShape): Csr {
  const positives = uploadPositives(space, rows, data);
  positives.values.fill(1);
  return positives;
}

const positions = (count: number): Int32Array => Int32Array.from({ length: count }, (_, at) => at);

/** A batch whose scores are sums over the triangle. `lists` has the members' items, or the items' users. */
function triangleBatch({ space, data, options, parameters }: Context, members: Int32Array, lists: Csr): UserBatch {
  const { kernels } = space;
  const { similarities, itemBiases } = parameters;
  const scratch = space.floats(padded(lists.columns));

  function score(who: Ints, items: Ints, scores: Floats): void {
    const [nodes, picks] = options.variant === 'user' ? [who, items] : [items, who];
    kernels.pickValues(itemBiases, items, items.length, scores);
    kernels.addSimilaritySums(similarities!, nodes, lists, picks, items.length, scores, scratch);
  }

  return {
    scoreAll(scores) {
      const [who, items] = [space.ints(data.items), space.ints(positions(data.items))];
      members.forEach((member, row) =>
        score(who.fill(member), items, scores.cells.part(row * scores.stride, data.items)),
      );
    },
    scoreEach: (items, scores) => score(space.ints(members), items, scores),
  };
}

function itemBatch(context: Context, histories: Csr): UserBatch {
  const { space, parameters } = context;
  return {
    ...triangleBatch(context, positions(histories.rows), histories),
    explain(item) {
      const amounts = space.floats(histories.entries);
      space.kernels.readSimilarities(parameters.similarities!, item, histories, 0, amounts);
      return { items: histories.indices.read(histories.entries), amounts: amounts.read() };
    },
  };
}

function factoredBatch(context: Context, histories: Csr, form: FactorForm, squares: Floats): UserBatch {
  const { space } = context;
  const { kernels } = space;
  const { itemFactors } = form;
  const sums = factorBatch(space, form, productSync(space, histories, itemFactors), space.floats(histories.rows));
  const { offsets, indices } = histories.read();
  const historyOf = (member: number): Int32Array => indices.subarray(offsets[member], offsets[member + 1]);
  // An item of the history is in the sum, and its similarity to itself must come out again.
  return {
    scoreAll(scores) {
      sums.scoreAll(scores);
      const own = squares.view();
      for (let member = 0; member < histories.rows; member++) {
        const row = scores.row(member);
        for (const item of historyOf(member)) row[item] -= own[item];
      }
    },
    scoreEach(items, scores) {
      sums.scoreEach(items, scores);
      const [own, values] = [squares.view(), scores.view()];
      items.view().forEach((item, member) => {
        if (historyOf(member).includes(item)) values[member] -= own[item];
      });
    },
    explain(item) {
      const dots = space.floats(indices.length);
      kernels.dotsAtEntries(0, 1, histories, pickRows(space, itemFactors, space.ints([item])), itemFactors, dots);
      return { items: indices, amounts: dots.read().map((dot, at) => (indices[at] === item ? 0 : dot)) };
    },
  };
}

/** A visitor learns their own similarities to the users by LearnBPR, from zero. */
function visitorBatch({ space, data, options, parameters }: Context, history: Csr, usersByItem: Csr): UserBatch {
  const { kernels } = space;
  const [similarities, scratch] = [space.floats(data.users), space.floats(2 * padded(data.users))];
  const epochs = new Epochs(space, history, options);
  for (let iteration = 0; iteration < options.iterations; iteration++) {
    space.scope(() => {
      for (const { count, rates } of epochs.run(keysFor(0)('fold-in', iteration), iteration))
        kernels.stepSimilarities(epochs.triples, count, rates, usersByItem, true, true, similarities, scratch);
    });
  }
  const all = space.floats(parameters.itemBiases.read());
  kernels.addSparseProduct(usersByItem, similarities, all);
  return {
    scoreAll: (scores) => void scores.cells.write(all.view()),
    scoreEach: (items, scores) => kernels.pickValues(all, items, items.length, scores),
  };
}

export function bprKnnScorer(context: Context): Scorer {
  const { space, data, options } = context;
  const upload = (rows: SparseRows): Csr => uploadOnes(space, rows, data);
  const byHistory = (batch: (histories: Csr) => UserBatch): Scorer => ({
    users: (users) => batch(upload(context.histories.of(users))),
    visitor: ({ history }) => batch(upload(history)),
  });

  if (options.variant === 'item') return byHistory((histories) => itemBatch(context, histories));
  if (options.variant === 'user') {
    const usersByItem = transposed(space, upload(context.histories.matrix()));
    return {
      users: (users) => triangleBatch(context, users, usersByItem),
      visitor: ({ history }) => visitorBatch(context, upload(history), usersByItem),
    };
  }
  const form = factorForm(context);
  const squares = space.floats(data.items);
  space.kernels.squaredNorms(form.itemFactors, squares);
  return { ...byHistory((histories) => factoredBatch(context, histories, form, squares)), embeddings: form };
}
