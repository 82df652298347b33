// What a type of event is worth: by the caller's weights, or by its name.
import { badOption, isRecord } from '../base/checks.js';
import { LowrankError } from '../base/errors.js';
import { plural, quote } from '../base/wording.js';

export interface EventWeights {
  /** By type. A negative weight is a dislike, and zero leaves the event out. */
  readonly weights: Readonly<Record<string, number>>;
  /** Whether they are the caller's, so that no other type is allowed. */
  readonly stated?: boolean;
}

const LARGEST_WEIGHT = 1e6;
const TYPES_NAMED = 8;

/** In the spelling of `plainName`. */
const USUAL_NAMES: [weight: number, names: string][] = [
  [
    1,
    'view views viewed pageview pv detailview detailpageview viewitem itemview viewproduct productview productviewed',
  ],
  [1, 'viewcontent visit open read play listen watch'],
  [2, 'click clicks clicked tap selectitem productclick productclicked'],
  [3, 'cart addtocart addcart cartadd addedtocart productadded basket addtobasket addtobag'],
  [3, 'wishlist addtowishlist save saved bookmark share shared'],
  [4, 'like likes liked love fav favorite favourite thumbsup upvote checkout begincheckout'],
  [5, 'purchase purchases purchased purchasecomplete buy bought order ordered ordercompleted transaction conversion'],
  [0, 'removefromcart productremoved removefromwishlist'],
  [-4, 'dislike dislikes disliked thumbsdown downvote notinterested hide'],
];
const USUAL_WEIGHTS = /* @__PURE__ */ new Map(
  /* @__PURE__ */ USUAL_NAMES.flatMap(([weight, names]) => names.split(' ').map((name) => [name, weight] as const)),
);

/** "Add to cart", "addToCart" and "ADD_TO_CART" are one name. */
const plainName = (type: string): string => type.toLowerCase().replace(/[\s_.:-]+/g, '');

export const usualWeightOf = (type: string): number | undefined => USUAL_WEIGHTS.get(plainName(type));

/** A row's `event`, if it can name a type. Anything else under that key is the caller's own. */
export const typeOf = (event: unknown): string | undefined =>
  (typeof event === 'string' && event !== '') || typeof event === 'number' ? String(event) : undefined;

export const isWeight = (weight: unknown): boolean => typeof weight === 'number' && Math.abs(weight) <= LARGEST_WEIGHT;

export function checkEventWeights(weights: unknown): EventWeights | undefined {
  if (weights === undefined) return undefined;
  const entries = isRecord(weights) ? Object.entries(weights) : [];
  if (entries.length === 0)
    throw badOption('events', 'a weight for each type, such as { view: 1, purchase: 5 }', weights);
  for (const [type, weight] of entries)
    if (!isWeight(weight)) throw badOption(`events[${quote(type)}]`, `a number between ±${LARGEST_WEIGHT}`, weight);
  return { weights: Object.fromEntries(entries) as Record<string, number>, stated: true };
}

/** Undefined for a type that is not known, which counts as one use. If the weights were stated, that is an error. */
export function weightOf(type: string, { weights, stated }: EventWeights = { weights: {} }): number | undefined {
  if (Object.hasOwn(weights, type)) return weights[type];
  const alike = Object.keys(weights).find((name) => plainName(name) === plainName(type));
  if (alike !== undefined) return weights[alike];
  if (!stated) return usualWeightOf(type);
  throw new LowrankError(
    'BAD_VALUE',
    `The event ${quote(type)} is not in the option events, which has ${listed(Object.keys(weights).map(quote))}. Give it a weight, or 0 to leave it out.`,
  );
}

/** The weights of the lightest and the heaviest use. */
export function useWeights(given?: EventWeights): { lightest: number; heaviest: number } {
  const uses = given?.stated ? Object.values(given.weights).filter((weight) => weight > 0) : [];
  return uses.length > 0 ? { lightest: Math.min(...uses), heaviest: Math.max(...uses) } : { lightest: 1, heaviest: 5 };
}

function listed(texts: readonly string[]): string {
  const more = texts.length - TYPES_NAMED;
  return `${texts.slice(0, TYPES_NAMED).join(', ')}${more > 0 ? ` and ${plural(more, 'other')}` : ''}`;
}

/** `known`, with the usual weights of these types too, and notes on what was assumed. */
export function weighTypes(
  types: readonly string[],
  known?: EventWeights,
): { eventWeights?: EventWeights; notes: string[] } {
  const unknown = types.filter((type) => weightOf(type, known) === undefined);
  if (known?.stated) return { eventWeights: known, notes: [] };
  const added = types
    .filter((type) => !Object.hasOwn(known?.weights ?? {}, type) && weightOf(type, known) !== undefined)
    .map((type) => [type, weightOf(type, known)!] as const)
    .sort((a, b) => a[1] - b[1]);
  const notes = [];
  if (added.length > 0) {
    const weights = listed(added.map(([type, weight]) => `${quote(type)} ${weight}`));
    notes.push(`Weighted the events by name: ${weights}. Set events to choose the weights.`);
  }
  if (unknown.length > 0)
    notes.push(
      `Counted each event of an unknown type as one use: ${listed(unknown.map(quote))}. Set events to weigh them.`,
    );
  return {
    eventWeights: added.length > 0 ? { weights: { ...known?.weights, ...Object.fromEntries(added) } } : known,
    notes,
  };
}
