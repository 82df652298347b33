// Local models train in groups of four, one in each SIMD lane. Every rank then fills the lanes, and a dot product
// needs no horizontal sum.
import { Floats, Matrix } from '../../memory';

/** The users, or the items, of every local model. */
@unmanaged
export class LocalSide {
  /** A row for each group and entity, group after group. Cell 4k + lane is factor k of that lane's model. */
  factors!: Matrix;
  /** Entities × models: the smoothing kernel between each entity and each anchor. */
  weights!: Matrix;

  @inline get rank(): i32 {
    return this.factors.columns >> 2;
  }

  @inline group(group: i32, entity: i32): Floats {
    return this.factors.row(group * this.weights.rows + entity);
  }

  /** One model's factors, which are four cells apart. */
  @inline model(model: i32, entity: i32): Floats {
    return this.group(model >> 2, entity).from(model & 3);
  }
}

/** Row e of `weighted` becomes each model's factors times its weight, model after model. */
export function weighLocalFactors(begin: i32, end: i32, side: LocalSide, weighted: Matrix): void {
  const rank = side.rank;
  for (let entity = begin; entity < end; entity++) {
    for (let model = 0; model < side.weights.columns; model++) {
      const weight = side.weights.row(entity)[model],
        source = side.model(model, entity),
        target = weighted.row(entity).from(model * rank);
      for (let k = 0; k < rank; k++) target[k] = weight * source[k << 2];
    }
  }
}

/** Undoes `weighLocalFactors`. Factors with no weight become zero. */
export function unweighLocalFactors(weighted: Matrix, side: LocalSide): void {
  const rank = side.rank;
  for (let entity = 0; entity < weighted.rows; entity++) {
    for (let model = 0; model < side.weights.columns; model++) {
      const weight = side.weights.row(entity)[model],
        inverse: f32 = weight > 0 ? 1 / weight : 0;
      const source = weighted.row(entity).from(model * rank),
        target = side.model(model, entity);
      for (let k = 0; k < rank; k++) target[k << 2] = inverse * source[k];
    }
  }
}

/** Copies one model's factors into a matrix of entities × rank. */
export function readLocalModel(side: LocalSide, model: i32, factors: Matrix): void {
  for (let entity = 0; entity < factors.rows; entity++)
    for (let k = 0; k < side.rank; k++) factors.row(entity)[k] = side.model(model, entity)[k << 2];
}

/** Undoes `readLocalModel`. */
export function writeLocalModel(factors: Matrix, side: LocalSide, model: i32): void {
  for (let entity = 0; entity < factors.rows; entity++)
    for (let k = 0; k < side.rank; k++) side.model(model, entity)[k << 2] = factors.row(entity)[k];
}
