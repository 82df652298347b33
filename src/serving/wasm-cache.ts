// Where parameters live while they are queried. Engines cap the number of WebAssembly memories, so small
// models share one, which is emptied when it fills; they are loaded again on their next query. A large model has
// its own, because few of those can exist and copying one again would be slow.
import { startEngine } from '../../bindings/engine.js';
import { Workspace } from '../../bindings/workspace.js';

const OWN_MEMORY_BYTES = 16 * 2 ** 20;
const LARGEST_BUDGET_BYTES = 256 * 2 ** 20;
const MOST_OWN_MEMORIES = 32;

class SharedArena {
  readonly space = new Workspace(startEngine(1));
  generation = 1;
  private readonly bottom = this.space.mark();
  private budget = OWN_MEMORY_BYTES;
  private returnedBytes = 0;

  /** The budget grows only when evicted models keep coming back, so that abandoned ones cost nothing. */
  makeRoom(bytes: number, returning: boolean): void {
    if (returning) this.returnedBytes += bytes;
    if (this.space.usedBytes + bytes <= this.budget) return;
    if (this.returnedBytes > this.budget / 2 && this.budget < LARGEST_BUDGET_BYTES) {
      this.budget *= 2;
      return;
    }
    this.space.release(this.bottom);
    this.generation++;
    this.returnedBytes = 0;
  }
}

let arena: SharedArena | undefined;
/** The caches that have their own memory, oldest first. */
let owners: WeakRef<WasmCache<unknown>>[] = [];

interface Entry<Built> {
  readonly space: Workspace;
  readonly built: Built;
  readonly generation?: number;
}

/** Something built in WebAssembly memory when first needed, and again after an eviction. */
export class WasmCache<Built> {
  private entry?: Entry<Built>;

  constructor(
    private readonly bytes: number,
    private readonly build: (space: Workspace) => Built,
  ) {}

  /** What `action` allocates is freed afterwards. It must not use another cache, which could evict this one. */
  use<Result>(action: (built: Built, space: Workspace) => Result): Result {
    const { space, built } = this.load();
    return space.scope(() => action(built, space));
  }

  private load(): Entry<Built> {
    if (this.bytes > OWN_MEMORY_BYTES) {
      if (this.entry) return this.entry;
      owners = owners.filter((owner) => owner.deref()?.entry);
      if (owners.length >= MOST_OWN_MEMORIES) owners.shift()!.deref()!.entry = undefined;
      owners.push(new WeakRef(this));
      const space = new Workspace(startEngine(1));
      return (this.entry = { space, built: this.build(space) });
    }
    arena ??= new SharedArena();
    if (this.entry?.generation === arena.generation) return this.entry;
    arena.makeRoom(this.bytes, this.entry !== undefined);
    return (this.entry = { space: arena.space, built: this.build(arena.space), generation: arena.generation });
  }
}
