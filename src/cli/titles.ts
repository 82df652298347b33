// Finds the id that a title stands for, where the command has --names.
import { LowrankError } from '../base/errors.js';
import { plural, quote } from '../base/wording.js';

const SHOWN = 5;
/** The share of their letter pairs that two titles must have in common to be offered as a near match. */
const NEAR = 0.4;

/** Without case, accents and punctuation. */
const plain = (title: string): string =>
  title
    .normalize('NFKD')
    .replace(/[\u0300-\u036f'’]/g, '')
    .toLowerCase()
    .replace(/[^\p{L}\p{M}\p{N}]+/gu, ' ')
    .trim();

/** Catalogues write "The Matrix" as "Matrix, The (1999)". */
const short = (title: string): string =>
  plain(title.replace(/(?<=\S)\s*\(.*\)\s*$/, '').replace(/, (the|an?)$/i, '')).replace(/^(the|an?) /, '');

const letterPairs = (text: string): Set<string> =>
  new Set(Array.from({ length: text.length + 1 }, (_, at) => ` ${text} `.slice(at, at + 2)));

/** From the strictest way to compare titles to the loosest. */
const FORMS = [(title: string): string => title, plain, short];

export class Titles {
  /** For each form, the ids of each title. Made when first needed. */
  private readonly indexes: Map<string, string[]>[] = [];

  constructor(
    private readonly names: ReadonlyMap<string, string>,
    private readonly isKnown: (id: string) => boolean,
    private readonly role: 'user' | 'item',
  ) {}

  /** The id that a word is, or whose title it is. An id wins over a title. */
  find(word: string): string | undefined {
    if (this.isKnown(word)) return word;
    for (const [level, form] of FORMS.entries()) {
      // What is in brackets tells namesakes apart, so it is never dropped from what the caller wrote.
      if (form === short && /\)\s*$/.test(word)) break;
      const all = this.index(level).get(form(word)) ?? [];
      const ids = all.some(this.isKnown) ? all.filter(this.isKnown) : all;
      if (ids.length === 1) return ids[0];
      if (ids.length === 0) continue;
      const problem = `${quote(word)} is the title of ${plural(ids.length, this.role)}: ${this.list(ids)}.`;
      throw new LowrankError('BAD_OPTION', `${problem} Give the id, or a title that tells them apart.`);
    }
    return this.names.has(word) ? word : undefined;
  }

  /** As `find`, but a word that is no title is refused, unless it looks like an id that the model has yet to meet. */
  idOf(word: string): string {
    const id = this.find(word);
    if (id !== undefined || /^\S*\d\S*$/.test(word)) return id ?? word;
    const near = this.nearest(word);
    throw new LowrankError(
      this.role === 'user' ? 'UNKNOWN_USER' : 'UNKNOWN_ITEM',
      `No ${this.role} has the id or title ${quote(word)}.${near.length > 0 ? ` The nearest: ${this.list(near)}.` : ''}`,
    );
  }

  private index(level: number): Map<string, string[]> {
    if (this.indexes[level]) return this.indexes[level];
    const index = new Map<string, string[]>();
    for (const [id, title] of this.names) {
      const key = FORMS[level](title);
      if (key !== '' && !index.get(key)?.push(id)) index.set(key, [id]);
    }
    return (this.indexes[level] = index);
  }

  /** Titles that hold the word come first, then those that are spelt most like it. */
  private nearest(word: string): string[] {
    const wanted = short(word);
    const pairs = letterPairs(wanted);
    const closeness = (title: string): number => {
      const own = letterPairs(short(title));
      const shared = [...own].filter((pair) => pairs.has(pair)).length;
      return (2 * shared) / (own.size + pairs.size) + Number(wanted !== '' && plain(title).includes(wanted));
    };
    return [...this.names]
      .filter(([id]) => this.isKnown(id))
      .map(([id, title]) => ({ id, score: closeness(title) }))
      .filter(({ score }) => score >= NEAR)
      .sort((a, b) => b.score - a.score)
      .slice(0, SHOWN)
      .map(({ id }) => id);
  }

  private list(ids: string[]): string {
    const shown = ids.slice(0, SHOWN).map((id) => `${quote(this.names.get(id))} (id ${id})`);
    return shown.join(', ') + (ids.length > SHOWN ? ', …' : '');
  }
}
