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
const LINE = 'lineitem|orderitem|ti';
const QUANTITY = `(${LINE}|item|product|order|net)(quantity|qty)|(quantity|qty|units)(ordered|sold|purchased)|playtimeforever`;
const ORDER_ID = '(ti)?order(id|no|nr|number|name)';
const LISTS = `(${ITEM}|sku|asin|isbn|title)(s|ids|list)|(line|order|cart|basket|purchased)(items|lines|products)|lines|basket|cart|history|purchases|ratings|reviews|events|interactions|orders`;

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
/** The same for a ratings file, with the names that shops and analytics tools use. */
const RATINGS_NAMES = {
  user: [
    ...tiers(`(${USER})uniqueid`),
    ...NAMES.user.slice(0, 2),
    ...tiers(
      `(${USER})email(address)?`,
      `(${USER})name`,
      `(${USER})(ref|reference|user|pseudoid)|distinctid|fullvisitorid|domainuserid|(author)?steamid`,
      '(billing|contact|order)?email(address)?',
      'anonymousid|amplitudeid|networkuserid',
      'sessionid|session|row',
      '(user|ga|domain)session(id)?|visitid|cookieid|deviceid',
    ),
  ],
  item: [
    ...NAMES.item.slice(0, 2),
    ...tiers(`(${LINE})(product)?(sku|code)|variantsku|(${ITEM})?(skus|asins|isbns)`),
    ...NAMES.item.slice(2),
    ...tiers(
      `(${ITEM})s${ID}|(${ITEM})(id)?list|(variant|variation|sku)id|parentasin`,
      `(${LINE})(name|title)|(${ITEM})s?(description|names|titles)|(${ITEM})s(name|title)|lineitems`,
      'upc|ean|gtin|barcode',
    ),
  ],
  value: [NAMES.value[0], ...tiers(QUANTITY), NAMES.value[1]],
  time: [
    ...NAMES.time,
    ...tiers(
      'derivedtstamp|originaltimestamp|timestampcreated|tdat|created|date(created|added|ordered|purchased)|(sale|purchase|order)d?(date|time)(time|utc|gmt)?',
      '(collector|dvcecreated)tstamp|clienteventtime|orderpurchasetimestamp|sentat|processedat',
      'receivedat|paidat',
    ),
  ],
  event: tiers('event(type|name)', 'event', '(action|interaction|behaviou?r)type', 'action'),
  basket: tiers(
    `(basket|cart)${ID}`,
    'basket',
    'orderid',
    ORDER_ID,
    `invoice${ID}?`,
    `transaction${ID}?|(receipt|bill|increment)${ID}`,
  ),
};
export type Role = keyof typeof NAMES;

const KNOWN = new RegExp(
  [...Object.values(NAMES), RATINGS_NAMES.user, RATINGS_NAMES.item, tiers(ORDER_ID, QUANTITY)]
    .flatMap((patterns) => patterns.map(({ source }) => source))
    .join('|'),
);
const [IS_RATING, IS_COUNT, IS_LIST, IS_NUMBERED] = tiers(
  RATING,
  `${COUNT}|${QUANTITY}`,
  LISTS,
  `(${ITEM}|sku)(id)?\\d+`,
);
/** What analytics tools and nested records put before a name, as in "properties.sku" or "items.quantity". */
const CONTAINERS = new RegExp(
  `^(((event_?)?(properties|params)[._])|(data|payload|ecommerce|attributes|fields|line_?items|order_?(items|lines)|${LISTS})\\.)+`,
  'i',
);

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
  const matches = NAMES[role].map((pattern) => plain.flatMap((name, at) => (pattern.test(name) ? [at] : [])));
  return matches.find((columns) => columns.length > 0) ?? [];
}

const innerName = (name: string): string => plainName(name.slice(0, 200).replace(CONTAINERS, ''));

/** The columns of a ratings file whose names suit `role`, in groups from the surest name to the least sure. */
export function rankColumns(names: readonly string[], role: keyof typeof RATINGS_NAMES): number[][] {
  const lastTwo = (name: string): string => plainName(CONTAINERS.test(name) ? name.split('.').slice(-2).join('.') : '');
  const spellings = [names.map(plainName), names.map(innerName), names.map(lastTwo)];
  const groups = RATINGS_NAMES[role].flatMap((pattern) =>
    spellings.map((own) => own.flatMap((name, at) => (pattern.test(name) ? [at] : []))),
  );
  return groups.filter((columns) => columns.length > 0);
}

export function feedbackNamed(name: string): Feedback | undefined {
  const matches = (pattern: RegExp): boolean => pattern.test(plainName(name)) || pattern.test(innerName(name));
  return matches(IS_RATING) ? 'explicit' : matches(IS_COUNT) ? 'implicit' : undefined;
}

/** Such as "items" or "line_items". */
export const isListName = (name: string): boolean => IS_LIST.test(plainName(name)) || IS_LIST.test(innerName(name));

/** Such as "Item 3". */
export const isNumberedItem = (name: string): boolean => IS_NUMBERED.test(plainName(name));

export const isPriceName = (name: string): boolean =>
  /price|preis|^prix|precio|revenue|subtotal|discount|freight|^(unit|item|total|shipping)?costs?$|^(tax(es)?|vat|shipping|fees?)$/.test(
    plainName(name),
  );

/** Names of numbers and labels that describe a row, and are neither its user nor its rating. */
export const isDetailName = (name: string): boolean =>
  /^(day|month|year|hour|position|reordered|addtocartorder|order(dow|hourofday)|dayssincepriororder|evalset|time|timezone)$|^(transaction|order|session|category|seller|store|shop|brand|event)(id|no|number)$|status|country|currency|channel|category|method|period|weekday/.test(
    plainName(name),
  );

/** Names of columns that label things with numbers, and so do not measure anything. */
export const isCodeName = (name: string): boolean =>
  /(^|[^a-z])(id|zip|code|index|no)$/i.test(name) || /[a-z](Id|ID|Code)$|^(zip|post(al)?)code$/.test(name);

/** The row numbers that pandas, R and spreadsheets add. */
export const isIndexName = (name: string): boolean => /^(|unnamed0|index|indexlevel0)$/.test(plainName(name));
