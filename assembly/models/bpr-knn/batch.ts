// A batch of triples whose margins are all measured before any of them steps. The nodes, which are items or users, are
// cut into blocks. A block writes only its own parameters, in the order of the triples, so blocks can share threads.
import { Csr, Floats, Ints } from '../../memory';
import { KnnRates, tripleLoss } from './learning';

@unmanaged
export class KnnBatch {
  /** (user, positive, negative) for each. */
  triples!: Ints;
  /** Each user's items, or each item's users. Its columns are the nodes. */
  lists!: Csr;
  blocks: i32 = 0;
  /** Block b has the nodes from bounds[b] up to bounds[b + 1]. */
  bounds!: Ints;
  /** For each list, `blocks` + 1 entries: where it reaches each bound. */
  cuts!: Ints;

  @inline cut(list: i32, block: i32): i32 {
    return this.cuts[list * (this.blocks + 1) + block];
  }

  @inline owns(block: i32, node: i32): bool {
    return node >= this.bounds[block] && node < this.bounds[block + 1];
  }
}

/** Fills `cuts` for these lists. */
export function cutLists(begin: i32, end: i32, batch: KnnBatch): void {
  const lists = batch.lists;
  for (let list = begin; list < end; list++) {
    for (let block = 0, entry = lists.offsets[list]; block <= batch.blocks; block++) {
      while (entry < lists.offsets[list + 1] && lists.indices[entry] < batch.bounds[block]) entry++;
      batch.cuts[list * (batch.blocks + 1) + block] = entry;
    }
  }
}

/** Triple t's margin is the sum of margins[p · count + t] over the parts p. Writes its gain, and returns the loss. */
export function gainsOfMargins(margins: Floats, parts: i32, count: i32, rates: KnnRates, gains: Floats): f64 {
  let loss: f64 = 0;
  for (let at = 0; at < count; at++) {
    let margin: f32 = 0;
    for (let part = 0; part < parts; part++) margin += margins[part * count + at];
    gains[at] = rates.gain(margin);
    loss += tripleLoss(margin);
  }
  return loss;
}
