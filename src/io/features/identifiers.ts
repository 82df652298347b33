// Columns that name each row once more. As numbers they would pass for a measurement.
import { columnsNamed, isCodeName, plainName } from '../column-names.js';
import { shareOf } from '../header.js';

const STANDARD = /(^|[^a-z])(isbn|issn|ean|upc|gtin|asin|sku|mpn|doi|[gu]uid|barcode|phone|tconst)(?![a-z])/;
const NUMBERED = /^(item|product|article|part|model|serial|catalog(ue)?|account|customer|phone)(no|nr|num|number)$/;
/** ISBN-13, and other codes too long to be amounts. Unix times in milliseconds are as long. */
const LONG_CODE = /^(?!1\d{12}(\d{3})*$|\d*000$)\d{11,}$/;
const LEAST_ROWS = 4;

export function isIdentifierName(name: string): boolean {
  const words = name.replace(/(?<=[a-z])(?=[A-Z])/g, ' ').toLowerCase();
  // "phone_price" and "sku_count" measure something.
  const isStandard = STANDARD.test(words.replace(/.*[^a-z\d](?!(code|id|no|nr|number|\d+)$)(?=.)/, ''));
  return isStandard || NUMBERED.test(plainName(name));
}

/** `ids` has the id of each cell's row, since an id with several rows repeats its identifiers. */
export function holdsIdentifiers(name: string, cells: string[], ids: string[]): boolean {
  const [distinct, rows] = [new Set(cells).size, new Set(ids).size];
  if (isIdentifierName(name)) return distinct > rows / 2;
  if (rows < LEAST_ROWS || distinct < 0.9 * rows) return false;
  if (isCodeName(name) && /id$/i.test(name)) return true;
  const isTime = columnsNamed([name], 'time').length > 0;
  return !isTime && shareOf(cells, (cell) => LONG_CODE.test(cell) && cell.length === cells[0].length) > 0.9;
}
