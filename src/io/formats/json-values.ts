// Cuts JSON text into its top-level values, or the elements of its top-level array, as it streams past.
import { escapeControls, quote } from '../../base/wording.js';
import { badFile, LIMITS, tooLong } from '../refusals.js';

export interface JsonValue {
  readonly value: unknown;
  readonly line: number;
}

const [NEWLINE, SPACE, QUOTE, COMMA, BACKSLASH] = [...'\n ",\\'].map((character) => character.charCodeAt(0));
const [OPEN_ARRAY, CLOSE_ARRAY, OPEN_OBJECT, CLOSE_OBJECT] = [...'[]{}'].map((character) => character.charCodeAt(0));
const [ZERO, NINE, CAPITAL_N] = [...'09N'].map((character) => character.charCodeAt(0));
const LONG_INTEGER = 16;
const DEEPEST = 100;
const TOKEN = /"[^"\\]*(?:\\.[^"\\]*)*"|-?\d[\d.eE+-]*|NaN/g;

/** Long integers are quoted first, since a double would round them. Python writes NaN for an empty value. */
function parse(text: string, line: number, needsProtection: boolean): JsonValue {
  const protect = (token: string): string =>
    token === 'NaN' ? 'null' : /^-?\d{16,}$/.test(token) ? `"${token}"` : token;
  try {
    return { value: JSON.parse(needsProtection ? text.replace(TOKEN, protect) : text), line };
  } catch (cause) {
    const reason = escapeControls((cause as Error).message);
    throw badFile(`Line ${line} starts ${quote(text)}, which is not valid JSON: ${reason}.`, cause);
  }
}

export class JsonScanner {
  private depth = 0;
  private inString = false;
  private escaped = false;
  private digits = 0;
  /** Whether the record so far has a long integer or a NaN. */
  private unsafe = false;
  private inOuterArray = false;
  private unfinished = '';
  private startLine = 0;
  private limit: keyof typeof LIMITS;

  constructor(
    private readonly hasOuterArray: boolean,
    private line = 1,
  ) {
    this.limit = hasOuterArray ? 'line' : 'JSON document';
  }

  scan(text: string): JsonValue[] {
    const values: JsonValue[] = [];
    let { depth, inString, escaped, digits } = this;
    let start = 0;
    for (let at = 0; at < text.length; at++) {
      const code = text.charCodeAt(at);
      digits = code >= ZERO && code <= NINE ? digits + 1 : 0;
      if (!inString && (digits === LONG_INTEGER || code === CAPITAL_N)) this.unsafe = true;
      if (inString) {
        if (code === NEWLINE) throw badFile(`Line ${this.line} ends inside a JSON string.`);
        inString = escaped || code !== QUOTE;
        escaped = !escaped && code === BACKSLASH;
      } else if (code === NEWLINE) this.line++;
      else if (depth === 0 && this.passOver(code, text, at)) continue;
      else if (code === QUOTE) inString = true;
      else if (code === OPEN_ARRAY || code === OPEN_OBJECT) {
        if (depth === 0) [start, this.startLine] = [at, this.line];
        if (++depth > DEEPEST) throw badFile(`Line ${this.startLine} starts JSON that nests over ${DEEPEST} deep.`);
      } else if ((code === CLOSE_ARRAY || code === CLOSE_OBJECT) && --depth === 0) {
        values.push(parse(this.extended(text.slice(start, at + 1)), this.startLine, this.unsafe));
        this.unfinished = '';
        this.unsafe = false;
        this.limit = 'line';
      }
    }
    if (depth > 0) this.unfinished = this.extended(text.slice(start));
    Object.assign(this, { depth, inString, escaped, digits });
    return values;
  }

  finish(): void {
    if (this.depth > 0) throw badFile(`Line ${this.startLine} starts a JSON value that is never closed.`);
    if (this.inOuterArray)
      throw badFile(`The JSON array is not closed at line ${this.line}, so the file was cut short.`);
  }

  private extended(text: string): string {
    if (this.unfinished.length + text.length <= LIMITS[this.limit]) return this.unfinished + text;
    throw tooLong(this.limit, this.startLine, 'An array of rows, or JSON Lines, may be of any length.');
  }

  /** Between records: false where one starts. */
  private passOver(code: number, text: string, at: number): boolean {
    if (code <= SPACE || code === COMMA || code === 0xfeff) return true;
    if (this.hasOuterArray && code === (this.inOuterArray ? CLOSE_ARRAY : OPEN_ARRAY)) {
      this.inOuterArray = !this.inOuterArray;
      return true;
    }
    if (code === OPEN_ARRAY || code === OPEN_OBJECT) return false;
    throw badFile(
      `Line ${this.line} has ${quote(text.slice(at).split('\n', 1)[0])} where a JSON object or array should start.`,
    );
  }
}
