// Thompson-style exploration: each score is replaced by a draw around it.
import { Lanes } from '../lanes';
import { Floats, Ints, Matrix } from '../memory';
import { Key, Random } from '../random/stream';

/** Row r draws from stream streams[r], so a user's draw does not depend on who is scored beside them. */
export function drawScores(scores: Matrix, deviations: Matrix, strength: f32, key: Key, streams: Ints): void {
  for (let row = 0; row < scores.rows; row++) {
    const own = scores.row(row),
      spread = deviations.row(row);
    Random.start(key, streams[row]);
    for (let at = 0; at < scores.columns; at += 4) {
      own.setLanes(
        at,
        Lanes.addProduct(own.lanes(at), f32x4.mul(f32x4.splat(strength), spread.lanes(at)), Random.normals()),
      );
    }
  }
}

/**
 * For models with no posterior: a third of the gap between a row's best and mean scores, divided by √(1 + the item's
 * count). An item that nobody has then needs a draw of three deviations to go from average to first.
 */
export function deviationsFromCounts(scores: Matrix, counts: Floats, deviations: Matrix): void {
  for (let row = 0; row < scores.rows; row++) {
    const own = scores.row(row);
    let best = own.splat(0),
      total = f64x2.splat(0);
    for (let at = 0; at < scores.columns; at += 4) {
      const valid = Lanes.first(scores.columns - at);
      best = f32x4.pmax(best, v128.bitselect(own.lanes(at), best, valid));
      total = Lanes.addToDoubles(total, v128.and(own.lanes(at), valid));
    }
    best = f32x4.pmax(best, v128.shuffle<f32>(best, best, 2, 3, 0, 1));
    const lead =
      max(f32x4.extract_lane(best, 0), f32x4.extract_lane(best, 1)) - <f32>(Lanes.sumDoubles(total) / scores.columns);
    const unit = f32x4.splat(lead > 0 ? lead / 3 : 1);
    for (let at = 0; at < scores.columns; at += 4) {
      deviations.row(row).setLanes(at, f32x4.div(unit, f32x4.sqrt(f32x4.add(f32x4.splat(1), counts.lanes(at)))));
    }
  }
}

/** deviations[r][c] = scale · √(rowVariances[r] + columnVariances[c]). */
export function deviationsFromVariances(
  rowVariances: Floats,
  columnVariances: Floats,
  scale: f32,
  deviations: Matrix,
): void {
  for (let row = 0; row < deviations.rows; row++) {
    for (let at = 0; at < deviations.columns; at += 4) {
      const deviation = f32x4.sqrt(f32x4.add(rowVariances.splat(row), columnVariances.lanes(at)));
      deviations.row(row).setLanes(at, f32x4.mul(f32x4.splat(scale), deviation));
    }
  }
}
