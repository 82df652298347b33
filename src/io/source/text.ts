// Bytes as text with "\n" for every line break, and text as numbered lines.
import { ambiguous, badFile, flag, LIMITS, tooLong } from '../refusals.js';
import type { Bytes } from './input.js';
import { joinBytes } from './streams.js';

const NOT_ASCII = /[\u0080-\uffff]/;
/** How UTF-8's accented letters and curly quotes look when read as Windows-1252. */
const MISREAD_UTF8 = /Ã[\u00a0-\u00bf]|â€[™œ“”]/;

function markedEncoding(start: Uint8Array): string | undefined {
  if (start[0] === 0xef && start[1] === 0xbb && start[2] === 0xbf) return 'utf-8';
  if (start[0] === 0xff && start[1] === 0xfe) return 'utf-16le';
  if (start[0] === 0xfe && start[1] === 0xff) return 'utf-16be';
  const [even, odd] = [0, 1].map((parity) => start.filter((byte, at) => byte === 0 && at % 2 === parity).length);
  if (Math.max(even, odd) < start.length / 8 || Math.min(even, odd) > Math.max(even, odd) / 8) return undefined;
  return odd > even ? 'utf-16le' : 'utf-16be';
}

export function countBreaks(text: string, end = text.length): number {
  let breaks = 0;
  for (let at = text.indexOf('\n'); at >= 0 && at < end; at = text.indexOf('\n', at + 1)) breaks++;
  return breaks;
}

/** Unmarked text is UTF-8, unless its first byte beyond ASCII shows that it cannot be. */
export class TextSource {
  encoding: string;
  /** Whether the encoding was assumed for want of a better one. */
  guessed = false;
  private settled: boolean;
  private decoder: TextDecoder;
  private line = 1;

  constructor(start: Uint8Array, encoding = markedEncoding(start)) {
    this.settled = encoding !== undefined;
    this.decoder = new TextDecoder(encoding, { fatal: true });
    this.encoding = this.decoder.encoding;
  }

  async *read(bytes: Bytes): AsyncIterable<string> {
    let endedInReturn = false;
    for await (const piece of this.wholeCharacters(bytes)) {
      let text = this.decode(piece);
      if (text === '') continue;
      if (endedInReturn && text[0] === '\n') text = text.slice(1);
      endedInReturn = text.endsWith('\r');
      if (text.includes('\r')) text = text.replace(/\r\n?/g, '\n');
      if (text.includes('\0'))
        throw badFile(`Line ${this.lineAt(text, text.indexOf('\0'))} holds a zero byte, so this is not a text file.`);
      if (this.guessed && MISREAD_UTF8.test(text)) throw this.undecodable(text, text.search(MISREAD_UTF8));
      this.line += countBreaks(text);
      yield text;
    }
    try {
      this.decoder.decode();
    } catch {
      throw badFile(`Line ${this.line} ends in the middle of a character, so the file was cut short.`);
    }
  }

  /** Holds back a UTF-8 sequence that may be unfinished, so that a change of decoder loses no bytes. */
  private async *wholeCharacters(bytes: Bytes): Bytes {
    let held = new Uint8Array();
    for await (const next of bytes) {
      const piece = held.length > 0 ? await joinBytes([held, next]) : next;
      const tail = piece.subarray(-3);
      const lead = this.encoding === 'utf-8' ? tail.findLastIndex((byte) => byte >= 0xc0) : -1;
      held = Uint8Array.from(lead < 0 ? [] : tail.subarray(lead));
      yield piece.subarray(0, piece.length - held.length);
    }
    yield held;
  }

  private decode(piece: Uint8Array): string {
    try {
      // Node 20 decodes Windows-1252 as Latin-1 unless it is streaming.
      const text = this.decoder.decode(piece, { stream: this.settled });
      this.settled ||= text.length !== piece.length;
      return text;
    } catch {
      const lenient = new TextDecoder(this.encoding).decode(piece);
      const fault = lenient.indexOf('\ufffd');
      if (this.settled || lenient.search(NOT_ASCII) < fault) throw this.undecodable(lenient, fault);
      this.decoder = new TextDecoder((this.encoding = 'windows-1252'));
      this.settled = this.guessed = true;
      return this.decode(piece);
    }
  }

  private lineAt(text: string, at: number): number {
    return this.line + countBreaks(text, at);
  }

  private undecodable(text: string, at: number): Error {
    return ambiguous(
      `Line ${this.lineAt(text, at)} has bytes that do not fit ${this.encoding}, or mixes encodings. Save the file in one encoding, or name it with ${flag('encoding')}.`,
    );
  }
}

export interface Lines {
  /** The number of the first of these lines, counted from 1. */
  readonly first: number;
  readonly texts: string[];
}

export async function* splitLines(text: AsyncIterable<string>): AsyncIterable<Lines> {
  let first = 1;
  let unfinished = '';
  let blanks = 0;
  for await (const piece of text) {
    blanks = /[^\n]/.test(piece) ? 0 : blanks + piece.length;
    // No field can span so many blank lines, so only their number matters.
    if (blanks > 2 * LIMITS.field) {
      first += piece.length;
      continue;
    }
    const texts = piece.split('\n');
    texts[0] = unfinished + texts[0];
    if (texts[0].length > LIMITS.line) throw tooLong('line', first);
    unfinished = texts.pop()!;
    if (texts.length > 0) yield { first, texts };
    first += texts.length;
  }
  // DOS tools end a file with Ctrl-Z.
  if (unfinished !== '' && unfinished !== '\x1a') yield { first, texts: [unfinished] };
}
