// What the usual header names mean.
import type { Feedback } from '../data/feedback.js';

const USER =
  'user|customer|cust|client|member|account|visitor|viewer|listener|reader|reviewer|rater|buyer|shopper|player|student|person|profile|subscriber|respondent|usuario|utilisateur|benutzer|nutzer|kunden?|cliente|utente';
const ITEM =
  'item|product|prod|movie|film|book|song|track|artist|album|game|article|video|show|anime|business|restaurant|place|venue|hotel|recipe|course|content|post|page|app|joke|beer|wine|listing|producto|produit|produkt|produto|artikel|articulo|pelicula';
const ID = '(id|ids|idx|index|key|no|nr|num|number|code|uuid|guid|hash)';
const RATING =
  '(my|your|user|review|star|book|movie|item|product|overall)?(ratings?|stars?)|overall|grade|bewertung|calificacion|valoracion';
const COUNT =
  '(n|num|total|numberof)?(play|listen|click|view|purchase|visit|download|stream|interaction|order)(s|counts?)|counts?|cnt|freq|frequency|quantity|qty|(play|watch|dwell)time|(hours|minutes)(played|watched)?|anzahl|menge|cantidad';
const EVENT =
  'event|rating|rated|review|reviewed|order|purchase|purchased|invoice|transaction|created|played|watched|viewed|visit|click';

const tiers = (...patterns: string[]): RegExp[] => patterns.map((pattern) => new RegExp(`^(${pattern})$`));

/** For each role, names from the surest to the least sure. */
const NAMES = {
  user: tiers(`(${USER})${ID}|id(${USER})|uid`, `(${USER})s?`, `(${USER})(name|email)`, 'sessionid|session|email|row'),
  item: tiers(
    `(${ITEM})${ID}|id(${ITEM})|iid`,
    `(${ITEM})?(sku|asin|isbn)|stockcode`,
    `(${ITEM})s?`,
    `(${ITEM})(name|title)|title|column`,
  ),
  value: tiers(`${RATING}|${COUNT}`, '(review)?score|values?|weight|strength|preference|vote|liked?'),
  time: tiers(
    '(unix|event)?timestamp(ms|utc)?|ts|unix(review)?time|datetime|epoch',
    `date|datum|fecha|(${EVENT})(at|on|date|time|timestamp)`,
    'time|zeit',
  ),
  id: tiers('id'),
  name: tiers(`(${ITEM})?title`, `(${ITEM}|${USER}|display|full)?name`, 'label'),
  from: tiers('(from|source|src|truster|trustor|follower)(node|user|item)?(id)?'),
  to: tiers('(to|target|dst|dest|destination|trustee|followee|followed|friend|neighbou?r)(node|user|item)?(id)?'),
};
/** These do not show that a row is a header, since "Action" is also a genre. */
const LABEL_NAMES = {
  event: tiers('event(type|name)', 'event', '(action|interaction|behaviou?r)type', 'action'),
  basket: tiers(`(basket|cart)${ID}`, 'basket', 'order(id|no|nr|number)', `invoice${ID}?`),
};
const ROLE_NAMES = { ...NAMES, ...LABEL_NAMES };
export type Role = keyof typeof ROLE_NAMES;

const KNOWN = new RegExp(
  Object.values(NAMES)
    .flatMap((patterns) => patterns.map(({ source }) => source))
    .join('|'),
);
const [IS_RATING, IS_COUNT] = tiers(RATING, COUNT);

/** Drops case, accents, punctuation, a unit in brackets and a RecBole type such as ":token". */
export function plainName(name: string): string {
  const bare = name.slice(0, 200).replace(/(?<=.)(\s*[([].*[)\]]|:(token|float))$/, '');
  return bare
    .normalize('NFKD')
    .toLowerCase()
    .replace(/[^\p{L}\p{N}]/gu, '');
}

export const countKnownNames = (cells: readonly string[]): number =>
  cells.slice(0, 200).filter((cell) => KNOWN.test(plainName(cell))).length;

/** The columns whose names suit `role` best. More than one is a tie. */
export function columnsNamed(names: readonly string[], role: Role): number[] {
  const plain = names.map(plainName);
  const matches = ROLE_NAMES[role].map((pattern) => plain.flatMap((name, at) => (pattern.test(name) ? [at] : [])));
  return matches.find((columns) => columns.length > 0) ?? [];
}

export function feedbackNamed(name: string): Feedback | undefined {
  return IS_RATING.test(plainName(name)) ? 'explicit' : IS_COUNT.test(plainName(name)) ? 'implicit' : undefined;
}

/** Names of columns that label things with numbers, and so do not measure anything. */
export const isCodeName = (name: string): boolean =>
  /(^|[^a-z])(id|zip|code|index|no)$/i.test(name) || /[a-z](Id|ID|Code)$|^(zip|post(al)?)code$/.test(name);

/** The row numbers that pandas, R and spreadsheets add. */
export const isIndexName = (name: string): boolean => /^(|unnamed0|index|indexlevel0)$/.test(plainName(name));
