// An operation is written once, as a generator of kernel calls, and then runs on all threads or synchronously.
import type { Kernels } from '../../bindings/generated/kernels.js';
import type { Ranges } from '../../bindings/ranges.js';
import type { Workspace } from '../../bindings/workspace.js';

interface Step {
  readonly name: keyof Kernels;
  readonly ranges: Ranges;
  readonly parameters: unknown[];
}

export type Steps<Result = void> = Generator<Step, Result, void>;

type Operation<Inputs extends unknown[], Result> = (space: Workspace, ...inputs: Inputs) => Steps<Result>;

type AfterRange<Name extends keyof Kernels> =
  Parameters<Kernels[Name]> extends [number, number, ...infer Rest] ? Rest : never;

/** What an operation yields in place of calling `space.run`. */
export function step<Name extends keyof Kernels>(name: Name, ranges: Ranges, ...parameters: AfterRange<Name>): Step {
  return { name, ranges, parameters };
}

/** Frees what `steps` allocates. */
export function* scoped<Result>(space: Workspace, steps: Steps<Result>): Steps<Result> {
  const mark = space.mark();
  const result = yield* steps;
  space.release(mark);
  return result;
}

/** The form of an operation that uses every thread. It frees all that the operation allocates. */
export function threaded<Inputs extends unknown[], Result>(
  operation: Operation<Inputs, Result>,
): (space: Workspace, ...inputs: Inputs) => Promise<Result> {
  return (space, ...inputs) =>
    space.scopeAsync(async () => {
      const steps = operation(space, ...inputs);
      for (let next = steps.next(); ; next = steps.next()) {
        if (next.done) return next.value;
        const { name, ranges, parameters } = next.value;
        await space.run(name, ranges, ...(parameters as never));
      }
    });
}

/** As `threaded`, on this thread and with the same bits. */
export function synchronous<Inputs extends unknown[], Result>(
  operation: Operation<Inputs, Result>,
): (space: Workspace, ...inputs: Inputs) => Result {
  return (space, ...inputs) =>
    space.scope(() => {
      const steps = operation(space, ...inputs);
      for (let next = steps.next(); ; next = steps.next()) {
        if (next.done) return next.value;
        const { name, ranges, parameters } = next.value;
        const kernel = space.kernels[name] as (...all: unknown[]) => void;
        for (let range = 1; range < ranges.length; range++) kernel(ranges[range - 1], ranges[range], ...parameters);
      }
    });
}
