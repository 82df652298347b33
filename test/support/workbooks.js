// The least that makes an .xlsx file, written out so that a test decides each byte.
import { crc32, deflateRawSync } from 'node:zlib';

/** Little-endian numbers, each given as [bytes, value]. */
const pack = (...fields) =>
  Buffer.concat(
    fields.map(([size, value]) => {
      const bytes = Buffer.alloc(size);
      bytes.writeUIntLE(value, 0, size);
      return bytes;
    }),
  );

/** `declared` gives the size that an entry claims to have. */
export function zip(files, declared = (size) => size) {
  const [entries, directory] = [[], []];
  let offset = 0;
  for (const [path, text] of Object.entries(files)) {
    const [name, bytes] = [Buffer.from(path), Buffer.from(text)];
    const data = deflateRawSync(bytes);
    const sizes = [[4, crc32(bytes)], [4, data.length], [4, declared(bytes.length)], [4, name.length]]; // prettier-ignore
    const common = pack([4, 20], [2, 8], [4, 0], ...sizes);
    entries.push(Buffer.concat([pack([4, 0x04034b50]), common, name, data]));
    directory.push(pack([4, 0x02014b50], [2, 20]), common, Buffer.alloc(10), pack([4, offset]), name);
    offset += entries.at(-1).length;
  }
  const index = Buffer.concat(directory);
  const end = pack([4, 0x06054b50], [4, 0], [2, entries.length], [2, entries.length], [4, index.length], [6, offset]);
  return Buffer.concat([...entries, index, end]);
}

/** A cell is null, text, a number, or { days } for a date. */
function cellXml(value, address) {
  if (value === null) return '';
  if (typeof value === 'string') return `<c r="${address}" t="inlineStr"><is><t>${value}</t></is></c>`;
  return `<c r="${address}"${value.days ? ' s="1"' : ''}><v>${value.days ?? value}</v></c>`;
}

const rowXml = (cells, row) =>
  `<row r="${row + 1}">${cells.map((value, at) => cellXml(value, `${'ABCDEFGH'[at]}${row + 1}`)).join('')}</row>`;

const SCHEMAS = 'http://schemas.openxmlformats.org';
const part = (name, type) =>
  `<Override PartName="/xl/${name}.xml" ContentType="application/vnd.openxmlformats-officedocument.spreadsheetml.${type}+xml"/>`;

/** Each sheet is a list of rows, or their XML. */
export function workbook(sheets, { date1904 = 'false', hidden, declared } = {}) {
  const names = Object.keys(sheets);
  const relations = `${SCHEMAS}/officeDocument/2006/relationships`;
  const each = (xml) => names.map(xml).join('');
  const files = {
    '[Content_Types].xml': `<Types xmlns="${SCHEMAS}/package/2006/content-types">${part('workbook', 'sheet.main')}${part('styles', 'styles')}</Types>`,
    'xl/workbook.xml': `<workbook xmlns="${SCHEMAS}/spreadsheetml/2006/main" xmlns:r="${relations}"><workbookPr date1904="${date1904}"/><sheets>${each(
      (name, at) =>
        `<sheet name="${name}" sheetId="${at + 1}" r:id="s${at}"${name === hidden ? ' state="hidden"' : ''}/>`,
    )}</sheets></workbook>`,
    'xl/_rels/workbook.xml.rels': `<Relationships>${each(
      (_, at) => `<Relationship Id="s${at}" Type="${relations}/worksheet" Target="worksheets/sheet${at}.xml"/>`,
    )}</Relationships>`,
    'xl/styles.xml': '<styleSheet><cellXfs><xf numFmtId="0"/><xf numFmtId="22"/></cellXfs></styleSheet>',
  };
  Object.values(sheets).forEach((rows, at) => {
    const xml = typeof rows === 'string' ? rows : rows.map(rowXml).join('');
    files[`xl/worksheets/sheet${at}.xml`] = `<worksheet><sheetData>${xml}</sheetData></worksheet>`;
  });
  return zip(files, declared);
}
