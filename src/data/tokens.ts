// Splits text in any language into tokens. Intl.Segmenter is not used, because its dictionaries differ between hosts.

/** Saved with each vocabulary. A change to the rules below needs a new version. */
export const TOKENIZER_VERSION = 1;

const WORD = /[\p{L}\p{N}][\p{L}\p{N}\p{M}]*/gu;
/** Thai and Lao, Myanmar, Khmer, kana, Han and Hangul, by block, so that no host's tables decide. */
const UNSPACED_RUN =
  /([\u0e00-\u0eff\u1000-\u109f\u1780-\u17ff\u3005-\u3007\u3040-\u30ff\u3400-\u9fff\uac00-\ud7af\u{20000}-\u{3ffff}]+)/u;

/** Lower-case words. A run of a script that does not space its words gives each character and each adjacent pair. */
export function tokenize(text: string): string[] {
  const tokens: string[] = [];
  for (const word of text.normalize('NFKC').toLowerCase().match(WORD) ?? []) {
    word.split(UNSPACED_RUN).forEach((part, at) => {
      if (at % 2 === 1)
        [...part].forEach((character, place, run) => {
          tokens.push(character);
          if (place > 0) tokens.push(run[place - 1] + character);
        });
      else if (part) tokens.push(part);
    });
  }
  return tokens;
}

/** About how many words a text has. Two characters of an unspaced script count as one. */
export function countWords(text: string): number {
  const spaced = (part: string): number => part.split(/\s+/).filter((piece) => /[\p{L}\p{N}]/u.test(piece)).length;
  return text
    .split(UNSPACED_RUN)
    .reduce((words, part, at) => words + (at % 2 === 1 ? [...part].length / 2 : spaced(part)), 0);
}

/** How often each entry occurs, in order of first appearance. */
export function tally(entries: Iterable<string>, counts = new Map<string, number>()): Map<string, number> {
  for (const entry of entries) counts.set(entry, (counts.get(entry) ?? 0) + 1);
  return counts;
}
