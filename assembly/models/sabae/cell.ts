// Walks the cells of one node and works out, for every lane, the expected log-likelihood and its quadratic model.
// Each variant is one stage of `next`. Nothing outlives the cell, so there is no ratings × blocks array.
import { Row } from '../../dense/row';
import { Lanes } from '../../lanes';
import { Floats } from '../../memory';
import { Elementary } from '../../special/elementary';
import { ResponseFamily } from './family';
import {
  BlockModel,
  BlockSide,
  GAUSSIAN,
  HIDING_CENTRE,
  HIDING_CONSTANT,
  HIDING_LEVELS,
  HIDING_PRECISION,
  LaneSums,
} from './layout';

const HEADER_FLOATS = 32;
const OWN_ROWS = 7;
export const LOG_TWO_PI_E: f32 = 2.837877;
/** A regression counts as at most this far behind the best. That is negligible weight, but not a denormal one. */
const LEAST_LOG_RATIO: f32 = -20;

/** The scratch that a kernel needs which walks cells. */
export function blockCellScratch(lanes: i32, columns: i32): i32 {
  return HEADER_FLOATS + lanes * (OWN_ROWS + 2 * columns + 2);
}

export function entropyTerm(chance: f32): f32 {
  return chance > 0 ? -chance * Mathf.log(chance) : 0;
}

/** E (u·v)² − (E u·v)². */
export function factorVariance(model: BlockModel, a: Floats, b: Floats, width: i32, product: f32): f32 {
  let sum = Lanes.zero();
  for (let at = 0; at < width; at += 4)
    sum = Lanes.addProduct(sum, f32x4.mul(model.traceWeights.lanes(at), a.lanes(at)), b.lanes(at));
  return max<f32>(0, Lanes.sum(sum) - product * product);
}

@unmanaged
export class BlockCell {
  model!: BlockModel;
  own!: BlockSide;
  other!: BlockSide;
  node: i32 = 0;
  partner: i32 = 0;
  lastPartner: i32 = 0;
  nextEntry: i32 = 0;
  rated: bool = false;
  /** The rating or its imputed mean, and the variance that all lanes share. */
  value: f32 = 0;
  variance: f32 = 0;
  /** The part of η that all lanes share. */
  offset: f32 = 0;
  /** Of the imputed value and the switches. */
  entropy: f32 = 0;
  level: i32 = 0;
  switches!: Floats;

  /** The partner's share, times the regression's responsibility. The node's own share is left to the caller. */
  weights!: Floats;
  /** βᵀx and its variance. */
  linear!: Floats;
  linearVariances!: Floats;
  /** The expected squared residual, of a Gaussian. */
  squares!: Floats;
  logs!: Floats;
  /** Near `linear`, the log-likelihood is rhs · βᵀx − curvature · (βᵀx)² / 2 and a constant. */
  rhs!: Floats;
  curvatures!: Floats;
  /** For each of the partner's features, what it adds to `linearVariances` through the coefficients' covariance. */
  coupling!: Floats;
  /** Room for the caller: two rows of lanes, and one for each column. */
  spare!: Floats;

  static within(scratch: Floats, model: BlockModel, own: BlockSide, other: BlockSide): BlockCell {
    const cell = changetype<BlockCell>(scratch),
      lanes = model.lanes;
    cell.model = model;
    cell.own = own;
    cell.other = other;
    cell.weights = scratch.from(HEADER_FLOATS);
    cell.linear = cell.weights.from(lanes);
    cell.linearVariances = cell.linear.from(lanes);
    cell.squares = cell.linearVariances.from(lanes);
    cell.logs = cell.squares.from(lanes);
    cell.rhs = cell.logs.from(lanes);
    cell.curvatures = cell.rhs.from(lanes);
    cell.coupling = cell.curvatures.from(lanes);
    cell.spare = cell.coupling.from(lanes * model.columns);
    Row.clear(cell.weights, OWN_ROWS * lanes);
    if (model.family == GAUSSIAN) Row.copy(cell.curvatures, model.precisions, lanes);
    return cell;
  }

  /** Whether unrated cells count without being walked. Their terms then come from the partners' totals. */
  @inline get totalled(): bool {
    return this.model.hiding.rows > 0 && !this.model.imputes;
  }

  start(node: i32): void {
    const slice = this.own.slices[node];
    this.node = node;
    this.nextEntry = this.own.ratings.offsets[node];
    this.partner = this.other.sliceStarts[slice] - 1;
    this.lastPartner = this.other.sliceStarts[slice + 1] - 1;
    if (this.model.coefficientCovariances.rows > 0) this.couple();
  }

  /** Moves to the node's next cell. False when there is none. */
  next(): bool {
    const model = this.model,
      ratings = this.own.ratings,
      entry = this.nextEntry,
      remain = entry < ratings.offsets[this.node + 1];
    if (model.imputes ? this.partner == this.lastPartner : !remain) return false;
    this.partner = model.imputes ? this.partner + 1 : ratings.indices[entry];
    this.rated = remain && ratings.indices[entry] == this.partner;
    if (this.rated) this.value = ratings.values[this.nextEntry++];
    this.offset = model.origin;
    this.variance = this.entropy = 0;

    if (model.switchesPerCell > 0) this.applySwitches(entry);
    else this.addParts();
    if (this.own.factors.rows > 0) this.addFactors();
    if (!this.rated) this.impute();
    if (model.family == GAUSSIAN) this.respondNormally();
    else this.respondByFamily();
    if (model.switchesPerCell > 0) this.addSwitchPriors();
    if (model.hiding.rows > 0) this.hide();
    if (model.regressions > 1) this.mix();
    else this.weights = this.other.shares.row(this.partner);
    return true;
  }

  private couple(): void {
    const model = this.model,
      features = this.own.features,
      lanes = model.lanes,
      partners = this.other.features.columns;
    Row.clear(this.coupling, partners * lanes);
    for (let entry = features.offsets[this.node]; entry < features.offsets[this.node + 1]; entry++) {
      const row = (model.firstRow(this.own, this.node) + features.indices[entry]) * model.columns;
      const covariances = model.coefficientCovariances.row(row + this.other.firstColumn);
      Row.addScaled(this.coupling, covariances, 2 * features.values[entry], partners * lanes);
    }
  }

  @inline private addParts(): void {
    const lanes = this.model.lanes,
      linear = this.linear,
      own = this.own.parts.row(this.node),
      other = this.other.parts.row(this.partner);
    for (let lane = 0; lane < lanes; lane += 4) linear.setLanes(lane, f32x4.add(own.lanes(lane), other.lanes(lane)));
    if (this.own.linearVariances.rows > 0) this.addLinearVariances();
  }

  private addLinearVariances(): void {
    const lanes = this.model.lanes,
      features = this.other.features;
    Row.copy(this.linearVariances, this.own.linearVariances.row(this.node), lanes);
    Row.addScaled(this.linearVariances, this.other.linearVariances.row(this.partner), 1, lanes);
    if (this.model.coefficientCovariances.rows == 0) return;
    for (let entry = features.offsets[this.partner]; entry < features.offsets[this.partner + 1]; entry++)
      Row.addScaled(
        this.linearVariances,
        this.coupling.from(features.indices[entry] * lanes),
        features.values[entry],
        lanes,
      );
  }

  private applySwitches(entry: i32): void {
    const model = this.model,
      own = this.own,
      other = this.other;
    let place = own.origins[entry];
    if (model.imputes && own.firstColumn == 0) place = this.node * other.shares.rows + this.partner;
    else if (model.imputes) place = this.partner * own.shares.rows + this.node;
    this.switches = model.switches.from(place * model.switchesPerCell);
    Row.clear(this.linear, model.lanes);
    Row.clear(this.linearVariances, model.lanes);
    this.addSwitched(own, this.node);
    this.addSwitched(other, this.partner);
  }

  private addSwitched(side: BlockSide, node: i32): void {
    const features = side.features,
      first = features.offsets[node],
      lanes = this.model.lanes;
    for (let entry = first; entry < features.offsets[node + 1]; entry++) {
      const on = this.switches[side.firstSwitch + entry - first],
        value = features.values[entry],
        slopes = this.model.coefficients.row(side.firstColumn + features.indices[entry]),
        extraVariance = f32x4.splat(on * (1 - on) * value * value);
      Row.addScaled(this.linear, slopes, on * value, lanes);
      for (let lane = 0; lane < lanes; lane += 4)
        LaneSums.add(this.linearVariances, lane, extraVariance, f32x4.mul(slopes.lanes(lane), slopes.lanes(lane)));
    }
  }

  private addSwitchPriors(): void {
    const model = this.model;
    for (let turn = 0; turn < 2; turn++) {
      const side = turn ? this.other : this.own,
        node = turn ? this.partner : this.node,
        first = side.features.offsets[node];
      for (let entry = first + 1; entry < side.features.offsets[node + 1]; entry++) {
        const on = this.switches[side.firstSwitch + entry - first],
          column = side.firstColumn + side.features.indices[entry];
        Row.addScaled(this.logs, model.switchRates.row(model.columns + column), on, model.lanes);
        Row.addScaled(this.logs, model.switchRates.row(2 * model.columns + column), 1 - on, model.lanes);
      }
    }
  }

  /** The entropy of the cell's switches. Only the bound needs it. */
  switchEntropy(): f32 {
    let total: f32 = 0;
    for (let at = 0; at < this.model.switchesPerCell; at++)
      total += entropyTerm(this.switches[at]) + entropyTerm(1 - this.switches[at]);
    return total;
  }

  private addFactors(): void {
    const own = this.own,
      other = this.other,
      product = Row.dot(own.factors.row(this.node), other.factors.row(this.partner), own.factors.stride),
      moments = own.moments;
    this.offset += product;
    this.variance = factorVariance(
      this.model,
      moments.row(this.node),
      other.moments.row(this.partner),
      moments.stride,
      product,
    );
  }

  /** The best q(y) for an unrated cell, given everything else. */
  private impute(): void {
    const model = this.model,
      own = this.own.shares.row(this.node),
      other = this.other.shares.row(this.partner);
    let precisions = Lanes.zero(),
      rhs = precisions;
    for (let lane = 0; lane < model.lanes; lane += 4) {
      const weight = f32x4.mul(f32x4.mul(own.lanes(lane), other.lanes(lane)), model.chances.lanes(lane)),
        precision = f32x4.mul(weight, model.precisions.lanes(lane));
      precisions = f32x4.add(precisions, precision);
      rhs = Lanes.addProduct(rhs, precision, this.linear.lanes(lane));
      if (model.hiding.rows == 0) continue;
      const hidden = f32x4.mul(weight, model.hiding.row(HIDING_PRECISION).lanes(lane));
      precisions = f32x4.add(precisions, hidden);
      rhs = Lanes.addProduct(rhs, hidden, model.hiding.row(HIDING_CENTRE).lanes(lane));
    }
    const precision = Lanes.sum(precisions),
      natural = this.offset + Lanes.sum(rhs) / precision;
    if (model.family == GAUSSIAN) {
      this.value = natural;
      this.variance += 1 / precision;
      this.entropy = 0.5 * (LOG_TWO_PI_E - Mathf.log(precision));
      return;
    }
    const mean = ResponseFamily.mean(model, f32x4.splat(natural));
    this.value = f32x4.extract_lane(mean, 0);
    this.entropy =
      f32x4.extract_lane(ResponseFamily.partition(model, f32x4.splat(natural), mean), 0) - natural * this.value;
  }

  @inline private respondNormally(): void {
    const lanes = this.model.lanes,
      precisions = this.model.precisions,
      normalizers = this.model.logNormalizers,
      linear = this.linear,
      linearVariances = this.linearVariances,
      squares = this.squares,
      logs = this.logs,
      rhs = this.rhs;
    const target = f32x4.splat(this.value - this.offset),
      variance = f32x4.splat(this.variance);
    for (let lane = 0; lane < lanes; lane += 4) {
      const residual = f32x4.sub(target, linear.lanes(lane)),
        square = Lanes.addProduct(f32x4.add(variance, linearVariances.lanes(lane)), residual, residual),
        precision = precisions.lanes(lane);
      squares.setLanes(lane, square);
      logs.setLanes(
        lane,
        Lanes.subtractProduct(normalizers.lanes(lane), f32x4.mul(precision, f32x4.splat(0.5)), square),
      );
      rhs.setLanes(lane, f32x4.mul(precision, target));
    }
  }

  /** Leaves out the base measure, which no parameter touches. */
  private respondByFamily(): void {
    const model = this.model,
      value = f32x4.splat(this.value);
    for (let lane = 0; lane < model.lanes; lane += 4) {
      const linear = this.linear.lanes(lane),
        natural = f32x4.add(linear, f32x4.splat(this.offset)),
        mean = ResponseFamily.mean(model, natural),
        curvature = ResponseFamily.variance(model, mean);
      this.logs.setLanes(lane, f32x4.sub(f32x4.mul(value, natural), ResponseFamily.partition(model, natural, mean)));
      this.curvatures.setLanes(lane, curvature);
      this.rhs.setLanes(lane, Lanes.addProduct(f32x4.sub(value, mean), curvature, linear));
    }
  }

  /** The chance of being rated or not. Where totals count every cell as unrated, a rated one takes that back. */
  private hide(): void {
    const model = this.model,
      hiding = model.hiding;
    if (this.rated) {
      const level = <i32>nearest<f32>((this.value - model.lowest) * model.levelsPerUnit);
      this.level = min(max(level, 0), hiding.rows - HIDING_LEVELS - 1);
      Row.addScaled(this.logs, hiding.row(HIDING_LEVELS + this.level), 1, model.lanes);
      if (model.imputes) return;
    }
    for (let lane = 0; lane < model.lanes; lane += 4) {
      const precision = hiding.row(HIDING_PRECISION).lanes(lane),
        centre = hiding.row(HIDING_CENTRE).lanes(lane),
        gap = f32x4.sub(this.rated ? this.linear.lanes(lane) : f32x4.splat(this.value), centre),
        square = Lanes.addProduct(f32x4.splat(this.variance), gap, gap),
        half = f32x4.mul(precision, f32x4.splat(0.5)),
        unrated = Lanes.subtractProduct(hiding.row(HIDING_CONSTANT).lanes(lane), half, square);
      LaneSums.add(this.logs, lane, f32x4.splat(this.rated ? -1 : 1), unrated);
      if (!this.rated) continue;
      this.curvatures.setLanes(lane, f32x4.sub(model.precisions.lanes(lane), precision));
      this.rhs.setLanes(lane, Lanes.subtractProduct(this.rhs.lanes(lane), precision, centre));
    }
  }

  /** ℓ = log Σ chance · p(y) over a block's regressions, which share the weight by their responsibilities. */
  private mix(): void {
    const model = this.model,
      lanes = model.lanes,
      run = lanes / model.regressions,
      shares = this.other.shares.row(this.partner);
    Row.addScaled(this.logs, model.logChances, 1, lanes);
    for (let block = 0; block < run; block += 4) {
      let best = this.logs.lanes(block),
        total = Lanes.zero();
      for (let lane = block + run; lane < lanes; lane += run) best = f32x4.pmax(best, this.logs.lanes(lane));
      for (let lane = block; lane < lanes; lane += run) {
        const ratio = Elementary.exp(f32x4.pmax(f32x4.sub(this.logs.lanes(lane), best), f32x4.splat(LEAST_LOG_RATIO)));
        this.weights.setLanes(lane, ratio);
        total = f32x4.add(total, ratio);
      }
      const log = f32x4.add(best, Elementary.logOfNormal(total)),
        share = f32x4.div(shares.lanes(block), total);
      for (let lane = block; lane < lanes; lane += run) {
        this.weights.setLanes(lane, f32x4.mul(share, this.weights.lanes(lane)));
        this.logs.setLanes(lane, log);
      }
    }
  }
}
