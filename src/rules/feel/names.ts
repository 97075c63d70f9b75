import { getOrCreate } from '../../core/collections.js';

/** The names in scope, each with its members. Only names that hold an operator or a keyword need to be listed. */
export interface Names {
  readonly [name: string]: Names | null;
}

const START = String.raw`?A-Z_a-z\xC0-\xD6\xD8-\xF6\xF8-\u02FF\u0370-\u037D\u037F-\u167F\u1681-\u1FFF\u200C-\u200D\u2070-\u218F\u2C00-\u2FEF\u3001-\uD7FF\uF900-\uFDCF\uFDF0-\uFEFE\uFF00-\uFFFD\u{10000}-\u{EFFFF}`;

/** A pattern for one word of a name, by DMN's grammar. */
export const WORD: string = String.raw`[${START}][\u0300-\u036F${START}\d\xB7\u203F\u2040]*`;

/** Normalises a name for look-up: composed letters, single spaces between words, and none around symbols. */
export function normalName(name: string): string {
  return (/[^ -~]/.test(name) ? name.normalize() : name)
    .replace(/\s+/g, ' ')
    .replace(/ ?([./'’+*-]) ?/g, '$1')
    .trim();
}

/** A trie of names by their words and symbols, for finding the longest name at a position. */
export class NameTree {
  readonly #next = new Map<string, NameTree>();
  #isName = false;

  add(pieces: readonly string[]): void {
    let tree: NameTree = this;
    for (const piece of pieces) tree = getOrCreate(tree.#next, piece, () => new NameTree());
    tree.#isName = true;
  }

  /** Returns the index after the longest name that starts at `start`, or `start` if there is none. */
  endIn(pieces: readonly { readonly text: string }[], start: number): number {
    let end = start;
    let tree: NameTree | undefined = this;
    for (let index = start; tree; index++) {
      if (tree.#isName) end = index;
      tree = tree.#next.get(pieces[index]?.text ?? '');
    }
    return end;
  }
}
