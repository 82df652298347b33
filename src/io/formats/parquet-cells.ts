// Parquet's values as cells. Values that differ give cells that differ, since any column may hold ids.
import type { SchemaElement, SchemaTree } from 'hyparquet';
import { LIST, numberCell, toCell } from './records.js';

export type ToCell = (value: unknown) => string;

const UTF8 = new TextDecoder('utf-8', { fatal: true, ignoreBOM: true });
const DIGITS = Array.from({ length: 256 }, (_, byte) => byte.toString(16).padStart(2, '0'));
const HEX_MARK = '\\x';
/** From here on, single precision skips whole numbers. */
const EXACT_FLOATS = 2 ** 24;

const hexCell = (bytes: Uint8Array): string => bytes.reduce((text, byte) => text + DIGITS[byte], HEX_MARK);

/** hyparquet would turn every byte that is not UTF-8 into the same character. */
export function textOrHex(bytes: Uint8Array): string {
  try {
    return UTF8.decode(bytes);
  } catch {
    return hexCell(bytes);
  }
}

/** Older writers do not mark text as such. It is not trimmed, in case it is bytes after all. */
function binaryCell(bytes: Uint8Array): string {
  const isControl = (byte: number): boolean => byte < 32 && byte !== 9 && byte !== 10 && byte !== 13;
  const text = bytes.some(isControl) ? HEX_MARK : textOrHex(bytes);
  return text.startsWith(HEX_MARK) ? hexCell(bytes) : text;
}

function decimalCell(value: Uint8Array | number | bigint, scale: number): string {
  const unscaled =
    value instanceof Uint8Array
      ? BigInt.asIntN(
          8 * value.length,
          value.reduce((sum, byte) => (sum << 8n) | BigInt(byte), 0n),
        )
      : value;
  if (scale === 0) return String(unscaled);
  const digits = String(unscaled)
    .replace('-', '')
    .padStart(scale + 1, '0');
  const fraction = digits.slice(-scale).replace(/0+$/, '');
  return `${unscaled < 0 ? '-' : ''}${digits.slice(0, -scale)}${fraction && `.${fraction}`}`;
}

/** Takes from `element` the marks that would have hyparquet round its values, or refuse them. */
function converterOf(element: SchemaElement): ToCell {
  const { type, converted_type: mark, logical_type: logical } = element;
  const isDecimal = mark === 'DECIMAL' || logical?.type === 'DECIMAL';
  if (isDecimal || mark === 'INTERVAL' || mark === 'BSON') element.converted_type = element.logical_type = undefined;
  const scale = (logical?.type === 'DECIMAL' ? logical.scale : element.scale) ?? 0;
  if (isDecimal) return (value) => decimalCell(value as bigint, scale);
  if (type === 'FLOAT' || type === 'DOUBLE') {
    const exactBelow = type === 'FLOAT' ? EXACT_FLOATS : 2 ** 53;
    return (value) => numberCell(value as number, exactBelow);
  }
  const bytesCell = type === 'BYTE_ARRAY' ? binaryCell : hexCell;
  return (value) => (value instanceof Uint8Array ? bytesCell(value) : toCell(value));
}

/** The one value or list of values that a column holds. A struct or map has several leaves, and so none. */
function leafOf({ element, children }: SchemaTree): SchemaElement | undefined {
  return children.length === 0 ? element : children.length === 1 ? leafOf(children[0]) : undefined;
}

export function cellsOfColumn(column: SchemaTree): ToCell {
  const leaf = leafOf(column);
  if (!leaf) return toCell;
  const convert = converterOf(leaf);
  if (column.children.length === 0 && leaf.repetition_type !== 'REPEATED')
    return (value) => (value === null || value === undefined ? '' : convert(value));
  const isValue = (value: unknown): boolean =>
    value instanceof Uint8Array || value instanceof Date || (value !== undefined && typeof value !== 'object');
  return (list) =>
    Array.isArray(list) ? LIST + list.map((value) => (isValue(value) ? convert(value) : '')).join(LIST) : toCell(list);
}

/** What a column holds, as far as the parts of one table must agree. Undefined for a column of nothing but nulls. */
export function contentsOfColumn({ element, children }: SchemaTree): string | undefined {
  const marks = `${element.type} ${element.converted_type} ${element.logical_type?.type}`;
  if (children.length > 0) return 'lists or structs';
  if (marks.endsWith('NULL')) return undefined;
  if (/DATE|TIME|INT96/.test(marks)) return 'times';
  if (/DECIMAL|FLOAT|DOUBLE|INT(32|64)/.test(marks)) return 'numbers';
  return element.type === 'BOOLEAN' ? 'booleans' : 'text or bytes';
}
