// Where parameters live while they are queried. Engines cap the number of WebAssembly memories, so small
// models share one, which is emptied when it fills; they are loaded again on their next query. A large model has
// its own, because few of those can exist and copying one again would be slow.
import { startSingleThreaded } from '../../bindings/engine.js';
import { asWork, atOnce, type Work } from '../../bindings/work.js';
import { Workspace } from '../../bindings/workspace.js';
import { LowrankError } from '../base/errors.js';

const OWN_MEMORY_BYTES = 16 * 2 ** 20;
const LARGEST_BUDGET_BYTES = 256 * 2 ** 20;
const MOST_OWN_MEMORIES = 32;

/** One memory, and what caches have built in it. */
class Arena {
  /** Absent until it is needed, and once dropped. */
  space?: Workspace;
  /** Held here and not by the caches, so that nothing keeps a dropped memory alive. */
  contents = new WeakMap<WasmCache<unknown>, unknown>();
  /** The cache whose action is running in it. */
  runningCache?: WasmCache<unknown>;
  private bottom = 0;
  private budget = OWN_MEMORY_BYTES;
  private returnedBytes = 0;

  open(): Workspace {
    if (this.space) return this.space;
    this.space = new Workspace(startSingleThreaded());
    this.bottom = this.space.mark();
    return this.space;
  }

  /** The budget grows only when evicted models keep coming back, so that abandoned ones cost nothing. */
  makeRoom(bytes: number, returning: boolean): void {
    if (returning) this.returnedBytes += bytes;
    if (!this.space || this.space.usedBytes + bytes <= this.budget) return;
    if (this.returnedBytes > this.budget / 2 && this.budget < LARGEST_BUDGET_BYTES) {
      this.budget *= 2;
      return;
    }
    this.space.release(this.bottom);
    this.contents = new WeakMap();
    this.returnedBytes = 0;
  }

  drop(): void {
    this.space = undefined;
    this.contents = new WeakMap();
  }
}

/** There is more than one only if a caller's function, called within a query, has queried another model. */
const sharedArenas: Arena[] = [];
/** The arenas of large models, oldest first. */
let ownArenas: WeakRef<Arena>[] = [];

function sharedArena(bytes: number, returning: boolean): Arena {
  // What is built during another query would be freed with that query's scope.
  let arena = sharedArenas.find(({ runningCache }) => !runningCache);
  if (!arena) sharedArenas.push((arena = new Arena()));
  arena.makeRoom(bytes, returning);
  return arena;
}

function ownArena(): Arena {
  ownArenas = ownArenas.filter((arena) => arena.deref()?.space);
  if (ownArenas.length >= MOST_OWN_MEMORIES) ownArenas.shift()!.deref()!.drop();
  const arena = new Arena();
  ownArenas.push(new WeakRef(arena));
  return arena;
}

/** Something built in WebAssembly memory when first needed, and again after an eviction. */
export class WasmCache<Built> {
  /** Where it was last built. */
  private arena?: Arena;

  constructor(
    private readonly bytes: number,
    private readonly build: (space: Workspace) => Built | Work<Built>,
  ) {}

  /** Whether it will have a memory of its own. Building it then takes long enough to hold up a server. */
  get isLarge(): boolean {
    return this.bytes > OWN_MEMORY_BYTES;
  }

  /** Builds ahead of the first query what would hold it up. If that fails, the query tries again and reports why. */
  *prepare(): Work {
    if (this.arena || !this.isLarge) return;
    try {
      yield* this.load();
    } catch {
      // The model can still be saved.
    }
  }

  /**
   * What `action` allocates is freed afterwards, and what it throws passes through. If a kernel traps, the memory is
   * dropped, and every cache that was in it builds again.
   */
  use<Result>(action: (built: Built, space: Workspace) => Result): Result {
    const arena = this.arena && this.canRunIn(this.arena) ? this.arena : atOnce(this.load());
    const [space, built] = [arena.open(), arena.contents.get(this) as Built];
    const outer = arena.runningCache;
    arena.runningCache = this;
    try {
      return space.scope(() => action(built, space));
    } finally {
      arena.runningCache = outer;
      if (space.hasTrapped) arena.drop();
    }
  }

  /** A memory in which another cache is running is left alone, so that a failure here cannot harm that query. */
  private canRunIn({ contents, runningCache = this }: Arena): boolean {
    return contents.has(this) && runningCache === this;
  }

  private *load(): Work<Arena> {
    const arena = this.isLarge ? ownArena() : sharedArena(this.bytes, this.arena !== undefined);
    try {
      // If the arena is dropped meanwhile, what was built goes with the contents that it had.
      const { contents } = arena;
      if (!contents.has(this)) contents.set(this, yield* asWork(this.build(arena.open())));
      return (this.arena = arena);
    } catch (cause) {
      arena.drop();
      if (cause instanceof LowrankError) throw cause;
      const problem = `The model could not be prepared for queries: ${(cause as Error).message}.`;
      throw new LowrankError('KERNEL_FAILED', problem, { cause });
    }
  }
}
