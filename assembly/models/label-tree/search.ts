// Probabilities of items under a label tree. Each kernel multiplies from the root down, so all give the same bits.
import { Csr, Floats, Ints, Matrix } from '../../memory';
import { contains } from '../../sparse/search';
import { LabelTree } from './fork';

/** Every item's probability for every user. `reached` has room for the forks, and `chances` for one's branches. */
export function scoreTree(tree: LabelTree, users: Matrix, reached: Floats, chances: Floats, scores: Matrix): void {
  const forks = tree.forks;
  reached[0] = 1;
  for (let user = 0; user < users.rows; user++) {
    for (let fork = 0; fork < tree.forkCount; fork++) {
      forks.choose(fork, users.row(user), chances);
      for (let side = 0; side < forks.branches(fork); side++) {
        const target = tree.targets[forks.branchOffsets[fork] + side],
          chance = reached[fork] * chances[side];
        if (target < 0) scores.row(user)[~target] = chance;
        else reached[target] = chance;
      }
    }
  }
}

function chanceOfBranch(tree: LabelTree, branch: i32, user: Floats, chances: Floats): f32 {
  if (branch < 0) return 1;
  const fork = tree.sources[branch],
    reached = chanceOfBranch(tree, tree.forkEntries[fork], user, chances);
  tree.forks.choose(fork, user, chances);
  return reached * chances[branch - tree.forks.branchOffsets[fork]];
}

/** The probability of items[r] for user r. A negative item is not in the tree, and has none. */
export function scoreTreePairs(tree: LabelTree, users: Matrix, items: Ints, chances: Floats, scores: Floats): void {
  for (let row = 0; row < users.rows; row++)
    scores[row] = items[row] < 0 ? 0 : chanceOfBranch(tree, tree.itemEntries[items[row]], users.row(row), chances);
}

/** Flags the forks that lead to an item which is not excluded. `open` starts zeroed. */
export function markOpenForks(tree: LabelTree, excluded: Ints, open: Ints): void {
  for (let item = 0; item < tree.itemCount; item++) {
    if (excluded[item]) continue;
    for (let branch = tree.itemEntries[item]; branch >= 0 && !open[tree.sources[branch]];) {
      open[tree.sources[branch]] = 1;
      branch = tree.forkEntries[tree.sources[branch]];
    }
  }
}

/**
 * A heap of forks and items, the likeliest first. Among equals the greater target comes first: so forks, which may
 * hide an equal item, come before items, and items come in order of index.
 */
@unmanaged
class Frontier {
  @inline @operator('[]') get(at: i32): u64 {
    return load<u64>(changetype<usize>(this) + ((<usize>at) << 3));
  }
  @inline @operator('[]=') set(at: i32, entry: u64): void {
    store<u64>(changetype<usize>(this) + ((<usize>at) << 3), entry);
  }

  @inline static entry(chance: f32, target: i32): u64 {
    return ((<u64>reinterpret<u32>(chance)) << 32) | (<u64>(<u32>(target ^ i32.MIN_VALUE)));
  }
  @inline static chance(entry: u64): f32 {
    return reinterpret<f32>(<u32>(entry >> 32));
  }
  @inline static target(entry: u64): i32 {
    return (<i32>entry) ^ i32.MIN_VALUE;
  }

  /** Adds to a heap of `size` entries. */
  push(size: i32, entry: u64): void {
    let at = size;
    for (; at > 0 && this.get((at - 1) >> 1) < entry; at = (at - 1) >> 1) this.set(at, this.get((at - 1) >> 1));
    this.set(at, entry);
  }

  /** Takes the first entry, which leaves `size`. */
  pop(size: i32): u64 {
    const first = this.get(0),
      moved = this.get(size);
    let at = 0;
    for (let child = 1; child < size; child = 2 * at + 1) {
      if (child + 1 < size) child += i32(this.get(child + 1) > this.get(child));
      if (this.get(child) < moved) break;
      this.set(at, this.get(child));
      at = child;
    }
    this.set(at, moved);
    return first;
  }
}

/**
 * Each user's `count` likeliest items, as `selectTop` would list them, by best-first search: probability only falls
 * along a path, so an item that heads the frontier beats all that are left. `excluded` comes with the `open` forks, and
 * `heap` has two words for each item. Returns how many forks were opened.
 */
export function searchTree(
  tree: LabelTree,
  users: Matrix,
  count: i32,
  seen: Csr | null,
  excluded: Ints | null,
  open: Ints | null,
  heap: Floats,
  chances: Floats,
  indices: Ints,
  scores: Floats,
): f64 {
  const forks = tree.forks,
    frontier = changetype<Frontier>(heap);
  let opened: f64 = 0;
  for (let user = 0; user < users.rows; user++) {
    let size = 0,
      place = user * count;
    const end = place + count;
    frontier.push(size++, Frontier.entry(1, 0));
    while (place < end && size > 0) {
      const entry = frontier.pop(--size),
        next = Frontier.target(entry);
      if (next < 0) {
        if (seen && contains(seen, user, ~next)) continue;
        indices[place] = ~next;
        scores[place++] = Frontier.chance(entry);
        continue;
      }
      opened++;
      forks.choose(next, users.row(user), chances);
      for (let side = 0; side < forks.branches(next); side++) {
        const target = tree.targets[forks.branchOffsets[next] + side];
        if (excluded && open && (target < 0 ? excluded[~target] != 0 : open[target] == 0)) continue;
        frontier.push(size++, Frontier.entry(Frontier.chance(entry) * chances[side], target));
      }
    }
    while (place < end) indices[place++] = -1;
  }
  return opened;
}
