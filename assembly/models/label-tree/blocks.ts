// Ascent on threads. The leaves are cut into runs, which are the column blocks of a grid over the choices. A fork whose
// items are all in one run moves with its users, as in ascent.ts. The few forks above the cuts are shared: they are held
// still for a slice of the pass, and then take their own steps with the users held still.
import { Doubles, Floats, Ints } from '../../memory';
import { Shuffle } from '../../random/draws';
import { Key, Random } from '../../random/stream';
import { Grid, RECORD_WORDS } from '../common/grid';
import { stepChoices, TreeAscent } from './ascent';

/** Shuffles each cell of these row blocks whole, so that any slice of it is spread over the block's users. */
export function shuffleWholeCells(begin: i32, end: i32, key: Key, grid: Grid): void {
  for (let block = begin; block < end; block++) {
    Random.start(key, block);
    for (let cell = 0; cell < grid.blocks; cell++)
      Shuffle.records(grid.cell(block, cell), grid.cellSize(block, cell), RECORD_WORDS);
  }
}

/** Steps through one slice of the cell that each of these row blocks meets in a round, adding to its log-likelihood. */
export function ascendTreeCells(
  begin: i32,
  end: i32,
  ascent: TreeAscent,
  grid: Grid,
  round: i32,
  slice: i32,
  slices: i32,
  step: f32,
  likelihoods: Doubles,
  scratch: Floats,
): void {
  for (let block = begin; block < end; block++) {
    // Each thread keeps its run of leaves, whose forks then stay in its cache.
    const users = (block + round) % grid.blocks,
      size = <i64>grid.cellSize(users, block),
      records = grid.cell(users, block);
    let likelihood: f64 = 0;
    for (let at = <i32>((size * slice) / slices), last = <i32>((size * (slice + 1)) / slices); at < last; at++) {
      const record = records.from(at * RECORD_WORDS);
      likelihood += stepChoices(ascent, record[0], record.from(1), 1, 1, step, step, scratch);
    }
    likelihoods[block] += likelihood;
  }
}

@unmanaged
export class SharedForks {
  forks!: Ints;
  /** For each of them, how many choices it draws after a slice. */
  draws!: Ints;
  /** The user of each choice, leaf after leaf. */
  choosers!: Ints;
  /** The choices down branch b of the tree are those from firsts[b] up to ends[b]. */
  firsts!: Ints;
  ends!: Ints;
}

/** Steps these shared forks on random choices of theirs, as the step falls to zero. */
export function ascendSharedForks(
  begin: i32,
  end: i32,
  ascent: TreeAscent,
  shared: SharedForks,
  key: Key,
  step: f32,
  scratch: Floats,
): void {
  const forks = ascent.tree.forks,
    picks = changetype<Ints>(scratch),
    errors = scratch.from(4);
  for (let at = begin; at < end; at++) {
    const fork = shared.forks[at],
      draws = shared.draws[at],
      branch = forks.branchOffsets[fork];
    const first = shared.firsts[branch],
      count = shared.ends[forks.branchOffsets[fork + 1] - 1] - first;
    Random.start(key, fork);
    for (let draw = 0; draw < draws; draw++) {
      if ((draw & 3) == 0) picks.setLanes(0, Random.integers(i32x4.splat(count)));
      const choice = first + picks[draw & 3],
        user = ascent.users.row(shared.choosers[choice]);
      let side = 0;
      while (choice >= shared.ends[branch + side]) side++;
      forks.take(fork, side, user, errors);
      forks.move(fork, errors, user, step * (1 - <f32>draw / <f32>draws), ascent.forkDecays[fork]);
    }
  }
}

/** Lists the user of each choice. `cursors` has where each item's go, and is used up. */
export function listChoosers(ascent: TreeAscent, cursors: Ints, choosers: Ints): void {
  const choices = ascent.choices;
  for (let user = 0; user < choices.rows; user++) {
    for (let entry = choices.offsets[user]; entry < choices.offsets[user + 1]; entry++) {
      const item = choices.indices[entry];
      choosers[cursors[item]] = user;
      cursors[item] += 1;
    }
  }
}
