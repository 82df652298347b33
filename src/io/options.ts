// Options that every reader takes.
import { badOption, checkBoolean, checkChoice, checkKeys, isPromise } from '../base/checks.js';
import { wrongArgument } from './refusals.js';

export const FORMATS = ['delimited', 'json', 'matrix-market', 'parquet'] as const;
export const DATE_ORDERS = ['dmy', 'mdy', 'ymd'] as const;

export type Format = (typeof FORMATS)[number];
export type DateOrder = (typeof DATE_ORDERS)[number];
export type DecimalMark = '.' | ',';
/** A name in the header, or a position counted from 1. */
export type ColumnChoice = string | number;

/** Each is worked out from the file unless it is given. */
export interface FileOptions {
  format?: Format;
  /** A label that TextDecoder knows, such as "shift_jis". */
  encoding?: string;
  /** A space stands for any run of spaces and tabs. */
  delimiter?: string;
  header?: boolean;
  /** With false, quotation marks are ordinary text. */
  quotes?: boolean;
  decimal?: DecimalMark;
  dateOrder?: DateOrder;
  /** The name of a workbook's sheet, or its position from 1. */
  sheet?: string | number;
  signal?: AbortSignal;
}

export const FILE_OPTIONS = [
  'format',
  'encoding',
  'delimiter',
  'header',
  'quotes',
  'decimal',
  'dateOrder',
  'sheet',
] as const;

const COLUMN_LISTS = ['columns', 'categories', 'lists', 'labels', 'ignore'];

export function checkFileOptions(options: FileOptions, own: readonly string[], owner: string): void {
  checkKeys(options, [...FILE_OPTIONS, 'signal', ...own], owner);
  if (isPromise(options)) throw wrongArgument('options', options);
  for (const [name, value] of Object.entries(options) as [string, unknown][]) {
    const choices = /Column$|^sheet$/.test(name)
      ? [value]
      : COLUMN_LISTS.includes(name) && Array.isArray(value)
        ? value
        : [];
    for (const choice of value === undefined ? [] : choices)
      if (typeof choice !== 'string' && typeof choice !== 'number')
        throw badOption(name, 'given by name or by position', choice);
  }
  const { format, encoding, delimiter, header, quotes, decimal, dateOrder, signal } = options;
  if (format !== undefined) checkChoice('format', format, FORMATS);
  if (header !== undefined) checkBoolean('header', header);
  if (quotes !== undefined) checkBoolean('quotes', quotes);
  if (decimal !== undefined) checkChoice('decimal', decimal, ['.', ',']);
  if (dateOrder !== undefined) checkChoice('dateOrder', dateOrder, DATE_ORDERS);
  if (delimiter !== undefined && (typeof delimiter !== 'string' || !/^[^"\r\n]+$/.test(delimiter)))
    throw badOption('delimiter', 'text without quotation marks or line breaks', delimiter);
  if (signal !== undefined && !(signal instanceof AbortSignal)) throw badOption('signal', 'an AbortSignal', signal);
  try {
    new TextDecoder(encoding);
  } catch {
    throw badOption('encoding', 'the name of an encoding, such as "utf-8" or "windows-1251"', encoding);
  }
}
