// Puts a variant together from its parts.
import type { Csr, Ints, Matrix, SparseRows } from '../../../bindings/arrays.js';
import type { Workspace } from '../../../bindings/workspace.js';
import { symmetric } from '../../data/graph.js';
import { filterEntries, pickSparseRows, toTriples } from '../../data/interactions.js';
import { longestRow, pickRows, transposed } from '../../linalg/algebra.js';
import type { TrainingContext } from '../../training/method.js';
import { Blocks } from './blocks.js';
import { covarianceStarts, describe } from './design.js';
import { Em } from './em.js';
import { traversalOf, type InferredSide } from './inference.js';
import { shapeOf } from './lanes.js';
import { traitsOf, type SabaeOptions } from './options.js';
import { ROLES, forBoth, prefixed, type MixtureParameters, type Role, type SideParameters } from './parameters.js';
import { partsOf } from './parts/choice.js';
import { driftingWeights } from './parts/drifting-weights.js';
import { startFactors } from './parts/factors.js';
import { startHiding } from './parts/hiding.js';
import { startSwitchRates } from './parts/selection.js';
import { equalWeights, fixedWeights, ownWeights, sharedWeights, type Weights } from './parts/weights.js';
import { responseUnits, uploadResponses } from './responses.js';
import { Side } from './side.js';
import { timelineOf } from './timeline.js';

export interface Composition {
  readonly em: Em;
  /** Freezes the clusters' weights and adds the graphs' term. */
  link(): void;
  parameters(): MixtureParameters;
}

/** For each side's entries, their positions among the users'. */
function originsOf(space: Workspace, ratings: Csr): Record<Role, Ints> {
  const origins = forBoth(() => space.ints(ratings.entries));
  space.scope(() => {
    const byUser = space.csrOver(ratings.offsets, ratings.indices, space.floats(ratings.entries), ratings.columns);
    space.kernels.fillPositions(byUser.values, ratings.entries);
    const order = { user: byUser, item: transposed(space, byUser) };
    for (const role of ROLES) origins[role].write(new Int32Array(order[role].values.read().buffer));
  });
  return origins;
}

/** An edge counts once from each end, so its weight is twice its strength. Self-loops are dropped. */
function linksOf(space: Workspace, graph: SparseRows, strength: number): Csr {
  const { rows, columns } = toTriples(graph);
  const marks = rows.map((row, edge) => Number(row !== columns[edge]));
  const links = space.csr(symmetric(filterEntries(graph, 1, Infinity, (own) => own.floats(marks))));
  space.kernels.shiftAndScale(links.values, links.entries, 0, 2 * strength);
  return links;
}

function weightsFor(side: Side, options: SabaeOptions): Weights {
  const { weights } = traitsOf(options);
  if (weights === 'drifting') return driftingWeights(side, options.weightDrift);
  if (weights === 'equal') return equalWeights(side);
  return (weights === 'own' ? ownWeights : sharedWeights)(side, options.concentration);
}

/** `start` has the memberships of each entity. */
export function compose(
  { space, data, options, key }: TrainingContext<SabaeOptions>,
  start: Record<Role, Matrix>,
): Composition {
  const traits = traitsOf(options);
  const drifts = traits.weights === 'drifting';
  const timeline = timelineOf(data.matrix, drifts ? options.slices : 1);
  const described = forBoth((role) => describe(data, options, role));
  const shape = shapeOf(
    options,
    forBoth((role) => described[role].kinds.length),
  );
  const units = responseUnits(space, data, options);
  const byUser = uploadResponses(space, timeline.ratings, units, options);
  const ratings = { user: byUser, item: transposed(space, byUser) };

  const shared = {
    units,
    coefficients: space.matrix((timeline.sliceTimes.length + 1) * shape.allColumns, shape.lanes),
    variances: space.floats(shape.lanes).fill(1),
    chances: space.floats(shape.lanes).fill(1 / shape.regressions),
    ...(traits.selects && { switchRates: startSwitchRates(space, shape) }),
    ...(traits.hides && startHiding(space, shape, byUser.values.read(), data.entries / (data.users * data.items))),
  };
  const blocks = new Blocks(space, options, shape, shared, drifts);
  const longest = forBoth((role) => (traits.selects ? longestRow(described[role].matrix) : 0));
  const switchesPerCell = longest.user + longest.item;
  const switches = space.floats(switchesPerCell * (blocks.imputes ? data.users * data.items : data.entries)).fill(1);
  const model = blocks.handle(switches, switchesPerCell);
  const origins = traits.selects && originsOf(space, byUser);

  const own = forBoth((role) => ({
    naturals: space.matrix(3 * shape.columns[role], shape.clusters[role]),
    ...(traits.factors &&
      startFactors(space, key(`${role} factors`), data[`${role}s`], shape.clusters[role], options.rank)),
  }));
  const sides = forBoth(
    (role) =>
      new Side(blocks, role, {
        ...timeline[role],
        ...own[role],
        features: pickSparseRows(described[role].matrix, timeline[role].entities),
        memberships: pickRows(space, start[role], space.ints(timeline[role].entities)),
        ratings: ratings[role],
        origins: origins?.[role],
        firstSwitch: role === 'user' ? longest.item : 0,
        covarianceStarts: traits.imputesFeatures && covarianceStarts(described[role]),
      }),
  );
  const traversals = {
    user: traversalOf(model, sides.user, sides.item),
    item: traversalOf(model, sides.item, sides.user),
  };
  const parts = forBoth((role) => partsOf(sides[role], described[role], own[role]));
  const weights = forBoth((role) => weightsFor(sides[role], options));
  const graphs = forBoth((role) => {
    const graph = traits.graphs && data.side[`${role}Graph`];
    return graph && linksOf(space, graph, options.linkStrength);
  });

  function inferredSides(linked: boolean): [InferredSide, InferredSide] {
    const { user, item } = forBoth((role) => ({
      ...traversals[role],
      parts: [weights[role], ...parts[role]],
      links: linked ? graphs[role] : undefined,
    }));
    return [user, item];
  }

  const saved = (role: Role): SideParameters => ({
    ...own[role],
    memberships: pickRows(space, sides[role].memberships, space.ints(timeline[role].nearest)),
    logWeights: space.floats(weights[role].logWeights()),
    features: drifts ? space.csr(described[role].matrix) : sides[role].features,
    kinds: space.ints(described[role].kinds),
    sources: space.ints(described[role].sources),
  });

  const em = new Em(inferredSides(false));
  return {
    em,
    link() {
      for (const role of ROLES) weights[role] = fixedWeights(sides[role], weights[role].logWeights());
      em.inferredSides = inferredSides(true);
    },
    parameters: () => ({
      ...shared,
      ...prefixed('user', saved('user')),
      ...prefixed('item', saved('item')),
      sliceTimes: space.doubles(timeline.sliceTimes),
    }),
  };
}
