// A part that holds several methods keeps their options and arrays apart by a prefix: `ials/itemFactors`.
import type { Serving } from '../../serving/definition.js';
import { checkSavedOptions } from '../../serving/file/parts.js';
import type { OptionValues } from '../../serving/scorer.js';
import { Found, type ShapeContext, type Shapes } from '../../serving/shapes.js';

type Named<Value> = Readonly<Record<string, Value>>;

export function prefixed<Value>({ id }: { id: string }, own: Named<Value>): Named<Value> {
  return Object.fromEntries(Object.entries(own).map(([name, value]) => [`${id}/${name}`, value]));
}

export function unprefixed<Value>({ id }: { id: string }, all: Named<Value>): Named<Value> {
  const own = Object.entries(all).filter(([name]) => name.startsWith(`${id}/`));
  return Object.fromEntries(own.map(([name, value]) => [name.slice(id.length + 1), value]));
}

/** Checks the options of one such method, and gives its shapes under its prefix. */
export function prefixedShapes(method: Serving, options: OptionValues, context: ShapeContext<unknown>): Shapes {
  checkSavedOptions(method.options, options);
  const found = new Found(unprefixed(method, context.found.arrays));
  return prefixed(method, method.shapes({ ...context, options: options as never, found }));
}
