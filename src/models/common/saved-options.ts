import { ensure } from '../../serving/shapes.js';

/** For `shapes`. A file may lack an option, but not one that every release has saved and that its scorer reads. */
export function requireOptions<Options>(options: Options, names: readonly (keyof Options & string)[]): void {
  for (const name of names) ensure(options[name] !== undefined, `its option ${name} is missing`);
}
