// The options of the ratings reader.
import { checkBoolean, checkChoice } from '../../base/checks.js';
import { checkMeaning, type DatasetOptions } from '../../data/dataset.js';
import { MERGE_RULES } from '../../data/interactions.js';
import { SIDE_NAMES } from '../../data/observations.js';
import { checkFileOptions, type ColumnChoice, type FileOptions } from '../options.js';
import { checkMissing } from './markers.js';

const LAYOUTS = ['long', 'wide', 'baskets', 'lists'] as const;
const ZEROS = ['missing', 'value'] as const;
export type Layout = (typeof LAYOUTS)[number];

export interface RatingsOptions extends FileOptions, DatasetOptions {
  userColumn?: ColumnChoice;
  itemColumn?: ColumnChoice;
  /** With "none", every row counts as one interaction. */
  valueColumn?: ColumnChoice;
  /** With "none", times are not read. */
  timeColumn?: ColumnChoice;
  /** What happened, such as "view" or "purchase". With "none", rows have no types. */
  eventColumn?: ColumnChoice;
  /** Shared by a user's rows that were bought together. With "none", baskets are not read. */
  basketColumn?: ColumnChoice;
  /**
   * A long table has a row for each rating, and a wide one a column for each item. With "baskets" each line is the items
   * of one basket, and with "lists" a user and then their items.
   */
  layout?: Layout;
  /** Whether a zero is a value, or stands for an empty cell. */
  zeros?: (typeof ZEROS)[number];
  /** The values that stand for "not rated", such as 99 or −1. An empty list says that none does. */
  missing?: number | readonly number[];
  /** Leaves out and counts the rows that cannot be read, instead of stopping at the first. */
  skipBadRows?: boolean;
}

export const ROLES = ['user', 'item', 'value', 'time'] as const;
export const ALL_ROLES = [...ROLES, 'event', 'basket'] as const;
export type RatingRole = (typeof ALL_ROLES)[number];

const MEANING_OPTIONS = ['events', 'duplicates', 'feedback', 'scale'] as const;
const SIDE_OPTIONS = [...SIDE_NAMES, 'text'] as const;

/** Those that concern the ratings file itself. */
export const RATINGS_OPTIONS = [
  ...ALL_ROLES.map((role) => `${role}Column` as const),
  'layout',
  'zeros',
  'missing',
  'skipBadRows',
  ...MEANING_OPTIONS,
] as const;

export const datasetOptionsOf = (options: RatingsOptions): DatasetOptions =>
  Object.fromEntries([...SIDE_OPTIONS, ...MEANING_OPTIONS].map((name) => [name, options[name]]));

export function checkRatingsOptions(options: RatingsOptions): void {
  checkFileOptions(options, [...RATINGS_OPTIONS, ...SIDE_OPTIONS], 'The ratings reader');
  if (options.layout !== undefined) checkChoice('layout', options.layout, LAYOUTS);
  if (options.zeros !== undefined) checkChoice('zeros', options.zeros, ZEROS);
  if (options.skipBadRows !== undefined) checkBoolean('skipBadRows', options.skipBadRows);
  if (options.duplicates !== undefined) checkChoice('duplicates', options.duplicates, [...MERGE_RULES, 'error']);
  checkMissing(options.missing);
  checkMeaning(options);
}
