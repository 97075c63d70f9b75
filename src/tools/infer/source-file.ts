import { dirname, isAbsolute, relative } from 'node:path';
import { Code, toSource, visible } from '../../core/source-text.js';
import { CodecCode, type NewProperty } from './proposal.js';

/** Each comment on a doubtful guess starts with this. */
export const MARK = 'GUESS:';

interface Guess {
  readonly path: string;
  readonly line: number;
  /** What was guessed, such as `Order.status`. */
  readonly subject: string;
  readonly reason: string;
}

export interface WrittenFile {
  readonly path: string;
  readonly text: string;
  readonly guesses: readonly Guess[];
}

/** Where a value can be imported from: a file's path, or a package's name. */
export interface Export {
  readonly from: string;
  readonly name: string;
}

const WIDTH = 120;

function wrapText(text: string, room: number): string[] {
  const lines = [''];
  for (const word of text.split(' ')) {
    const last = lines.pop() as string;
    // A comment line that starts with "@" could be a compiler directive, so no line breaks before a symbol.
    const breaks = last !== '' && last.length + word.length >= room && /^[\w"]/.test(word);
    lines.push(...(breaks ? [last, word] : [last ? `${last} ${word}` : word]));
  }
  return lines;
}

/** Collects one module's lines, with the imports and the codecs that they turn out to need. */
export class SourceFile {
  readonly #lines: string[] = [];
  readonly #imports = new Map<string, Set<string>>();
  readonly #definitions = new Set<string>();
  readonly #guesses: Omit<Guess, 'path'>[] = [];

  constructor(readonly path: string) {}

  add(...lines: string[]): void {
    this.#lines.push(...lines);
  }

  /** Control characters are escaped, since the text may come from the database. */
  comment(indent: string, text: string): void {
    this.add(...wrapText(visible(text), WIDTH - indent.length - 3).map((line) => `${indent}// ${line}`));
  }

  mark(indent: string, subject: string, doubts: readonly string[]): void {
    if (doubts.length === 0) return;
    this.#guesses.push({ line: this.#lines.length + 1, subject, reason: visible(doubts.join(' ')) });
    this.comment(indent, `${MARK} ${doubts.join(' ')}`);
  }

  /** Returns the name that the value has here. */
  use({ from, name }: Export, local = name): string {
    let specifier = from;
    if (isAbsolute(from)) {
      const path = relative(dirname(this.path), from).replaceAll('\\', '/');
      specifier = (path.startsWith('../') ? path : `./${path}`).replace(/\.(m?)ts$/, '.$1js');
    }
    const names = this.#imports.get(specifier) ?? new Set();
    this.#imports.set(specifier, names.add(name === local ? name : `${name} as ${local}`));
    return local;
  }

  library(name: string): string {
    return this.use({ from: 'polysite', name });
  }

  options(options: object): string {
    for (const value of Object.values(options)) {
      if (value instanceof Code) for (const name of value.imports) this.library(name);
      if (value instanceof CodecCode && value.definition) this.#definitions.add(value.definition);
    }
    return toSource(options);
  }

  property({ kind, name, nullable, element, ...rest }: NewProperty): string {
    const options = this.options({ name, ...rest, nullable: nullable || undefined });
    const given = [element ? this.property(element as NewProperty) : [], options === '{}' ? [] : options].flat();
    return `${this.library(kind)}(${given.join(', ')})`;
  }

  finish(): WrittenFile {
    const isLocal = (specifier: string): number => Number(specifier.startsWith('.'));
    const imports = [...this.#imports]
      .sort(([a], [b]) => isLocal(a) - isLocal(b) || (a < b ? -1 : 1))
      .map(([specifier, set]) => {
        const names = [...set].sort((a, b) => a.localeCompare(b, 'en'));
        const only = names.length === 1 ? /^default as (.*)/.exec(names[0] as string)?.[1] : undefined;
        const line = `import ${only ?? `{ ${names.join(', ')} }`} from ${toSource(specifier)};`;
        return line.length <= WIDTH || only
          ? line
          : `import {\n  ${names.join(',\n  ')},\n} from ${toSource(specifier)};`;
      });
    const head = `${[imports.join('\n'), ...this.#definitions].join('\n\n')}\n`;
    const offset = head.split('\n').length - 1;
    return {
      path: this.path,
      text: `${head}${this.#lines.join('\n')}\n`,
      guesses: this.#guesses.map((guess) => ({ path: this.path, ...guess, line: guess.line + offset })),
    };
  }
}
