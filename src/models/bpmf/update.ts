// Steps every changed user, then every changed item, as fold-in.ts describes.
import type { Csr, Floats, Matrix, SparseRows } from '../../../bindings/arrays.js';
import { balancedRanges } from '../../../bindings/ranges.js';
import type { Workspace } from '../../../bindings/workspace.js';
import type { Features } from '../../data/features.js';
import { pickSparseRows } from '../../data/interactions.js';
import { joinColumns, productSync, shiftRows, splitJoint } from '../../linalg/columns.js';
import { addScaled } from '../../linalg/elementwise.js';
import { pickColumns, type ChangedRows, type Changes, type Role } from '../../training/changes.js';
import type { UpdateContext } from '../../training/method.js';
import { uploadStandardized } from '../common/standardized.js';
import { grownMatrix, grownValues, reviseMembers } from '../common/updating.js';
import { heldFixed, priorShifts, varianceAfter } from './fold-in.js';
import { prefixed, sideOf, type BpmfParameters, type ServedSide } from './parameters.js';

/** Entries that an update may revisit for each new one. */
const EFFORT = 100;

/** Newcomers start as strangers. */
function grownSide(space: Workspace, side: ServedSide, count: number, otherCount: number): ServedSide {
  const { rows: before, columns: rank } = side.factors;
  const [variance, noise] = side.stranger.view();
  const stranger = side.anchors.row(0).slice();
  const factors = grownMatrix(space, side.factors, count);
  for (let entity = before; entity < count; entity++) factors.row(entity).set(stranger.subarray(0, rank));
  return {
    ...side,
    factors,
    biases: grownValues(space, side.biases, count, stranger[rank]),
    variances: grownValues(space, side.variances, count, variance),
    noises: grownValues(space, side.noises, count, noise),
    patternMap: grownMatrix(space, side.patternMap, otherCount),
  };
}

/** Those that a table describes, and that had no ratings, start from what their features say. */
async function startFromFeatures(
  space: Workspace,
  side: ServedSide,
  counts: Int32Array,
  table?: Features,
  map?: Matrix,
): Promise<void> {
  if (!table || !map) return;
  const members = table.members!.filter((entity) => counts[entity] === 0);
  await reviseMembers(space, members, side.factors, side.biases, async (factors, biases) => {
    const joint = productSync(space, space.csr(pickSparseRows(table.matrix, members)), map);
    shiftRows(space, joint, side.anchors.row(0).slice());
    shiftRows(space, joint, map.row(table.matrix.columns).slice());
    splitJoint(space, joint, factors, biases);
  });
}

function residualsOf(space: Workspace, ratings: Csr, users: ServedSide, items: ServedSide): Floats {
  const residuals = space.floats(ratings.entries);
  const [own, other] = [users, items].map((side) => space.struct('WeightedSide', { ...side, weights: side.noises }));
  space.kernels.weightedResiduals(0, ratings.rows, ratings, own, other, residuals, space.floats(ratings.rows));
  return residuals;
}

/** The members' histories, holding the residual of each fresh entry and zero elsewhere. */
function freshResidualsOf(
  space: Workspace,
  role: Role,
  { members, rows }: ChangedRows,
  fresh: Csr,
  residuals: Floats,
): Csr {
  const targets = space.csr(rows);
  const { length } = rows.values;
  const [own, positions] = [space.ints(length), space.ints(length)];
  const owners = own.view();
  members.forEach((member, row) => owners.fill(member, rows.offsets[row], rows.offsets[row + 1]));
  const [users, items] = role === 'user' ? [own, targets.indices] : [targets.indices, own];
  space.kernels.locateCells(fresh, users, items, length, positions);
  space.kernels.pickValues(residuals, positions, length, targets.values);
  return targets;
}

function historiesBefore({ before, countsBefore }: Changes, role: Role, members: Int32Array): SparseRows {
  if (role === 'item') return pickColumns(before, members, countsBefore.item);
  return pickSparseRows(
    before,
    members.map((user) => (user < before.rows ? user : -1)),
  );
}

export async function updateBpmf({
  space,
  data,
  previous,
  changes,
}: UpdateContext<unknown, BpmfParameters>): Promise<BpmfParameters> {
  const users = grownSide(space, sideOf(previous, 'user'), data.users, data.items);
  const items = grownSide(space, sideOf(previous, 'item'), data.items, data.users);
  await startFromFeatures(space, users, changes.countsBefore.user, data.side.userFeatures, previous.featureMap);
  await startFromFeatures(space, items, changes.countsBefore.item, data.side.itemFeatures, previous.itemFeatureMap);
  const [noiseVariance] = previous.noiseVariance.view();
  const [mean, deviation] = previous.units.view();

  // The rows already reflect the old value of a changed rating, so its residual is the change alone.
  const fresh = uploadStandardized(space, changes.fresh, previous.units);
  const firstResiduals = residualsOf(space, fresh, users, items).read();
  fresh.values.write(
    fresh.values
      .read()
      .map((value, at) =>
        Number.isNaN(changes.replaced[at])
          ? value
          : 2 * value - firstResiduals[at] - (changes.replaced[at] - mean) / deviation,
      ),
  );

  for (const [role, own, other] of [
    ['user', users, items],
    ['item', items, users],
  ] as const) {
    const changed = changes.changedRows(role, EFFORT);
    const { members, rows } = changed;
    await reviseMembers(space, members, own.factors, own.biases, async (factors, biases) => {
      const targets = freshResidualsOf(space, role, changed, fresh, residualsOf(space, fresh, users, items));
      const shifts = addScaled(
        space,
        priorShifts(space, own, rows),
        priorShifts(space, own, historiesBefore(changes, role, members)),
        -1,
      );
      const noises = own.noises.read();
      const weights = space.floats(Float32Array.from(members, (member) => 1 / noises[member]));
      const steps = space.matrix(members.length, shifts.columns);
      const scratch = space.scratch(space.kernels.normalEquationsScratch(steps.columns));
      const [fixed, rhs] = [heldFixed(space, other, noiseVariance), productSync(space, shifts, own.precision)];
      await space.run(
        'conditionalMeans',
        balancedRanges(targets, steps.columns),
        targets,
        fixed,
        weights,
        own.precision,
        rhs,
        steps,
        scratch,
      );
      splitJoint(
        space,
        addScaled(space, steps, joinColumns(space, members.length, [factors, biases])),
        factors,
        biases,
      );
    });
    const variances = own.variances.view();
    for (const member of members)
      variances[member] *=
        varianceAfter(own, changes.counts[role][member]) / varianceAfter(own, changes.countsBefore[role][member]) || 1;
  }
  return { ...previous, ...prefixed('user', users), ...prefixed('item', items) };
}
