import { LRUCache } from 'lru-cache';
import { RE2JS } from 're2js';
import type { Run } from '../run.js';

const MAX_PATTERN_CHARACTERS = 2000;
const MAX_INSTRUCTIONS = 20_000;
const CLASS_STEPS = 100_000;

/** The Unicode blocks that can be named, as in `\p{IsGreek}`. */
const BLOCKS: ReadonlyMap<string, readonly [number, number]> = new Map([
  ['BasicLatin', [0, 0x7f]],
  ['Latin-1Supplement', [0x80, 0xff]],
  ['LatinExtended-A', [0x100, 0x17f]],
  ['LatinExtended-B', [0x180, 0x24f]],
  ['Greek', [0x370, 0x3ff]],
  ['Cyrillic', [0x400, 0x4ff]],
  ['Hebrew', [0x590, 0x5ff]],
  ['Arabic', [0x600, 0x6ff]],
  ['Thai', [0xe00, 0xe7f]],
  ['Hiragana', [0x3040, 0x309f]],
  ['Katakana', [0x30a0, 0x30ff]],
  ['CJKUnifiedIdeographs', [0x4e00, 0x9fff]],
  ['HangulSyllables', [0xac00, 0xd7af]],
]);
const LAST = 0x10_ffff;
/** What XPath means by these, as the inside of a class. */
const SHORTHANDS: Readonly<Record<string, string>> = {
  d: '\\p{Nd}',
  D: '\\P{Nd}',
  w: '\\p{L}\\p{M}\\p{N}\\p{S}_',
  s: ' \\t\\n\\r',
};

function rangeOf(from: number, to: number): string {
  return from > to ? '' : `\\x{${from.toString(16)}}-\\x{${to.toString(16)}}`;
}

/** Reads XPath's syntax, and writes RE2's. */
class Translator {
  #index = 0;

  constructor(
    private readonly run: Run,
    private readonly pattern: string,
    private readonly flags: string,
  ) {}

  translate(): string {
    let text = '';
    while (this.#index < this.pattern.length) {
      const character = this.pattern[this.#index++];
      if (character === '[') text += this.#class();
      else if (character === '\\') text += this.#escape(false);
      else text += character === '.' && !this.flags.includes('s') ? '[^\\n\\r]' : character;
    }
    return text;
  }

  #escape(inClass: boolean): string {
    const [all = '', kind = '', name] = /^(?:([pP])\{([^}]*)\}|.)/s.exec(this.pattern.slice(this.#index)) ?? [];
    this.#index += all.length;
    if (/^\d$/.test(all))
      throw new Error(inClass || all === '0' ? `\\${all} means nothing there` : 'back-references are not supported');
    if (all === 'W' && !inClass) return `[^${SHORTHANDS.w}]`;
    let inside = SHORTHANDS[all];
    if (name?.startsWith('Is')) {
      const [from, to] = BLOCKS.get(name.slice(2)) ?? [];
      if (from === undefined || to === undefined) throw new Error(`the block ${name} is not known`);
      inside = kind === 'p' ? rangeOf(from, to) : rangeOf(0, from - 1) + rangeOf(to + 1, LAST);
    }
    return inside === undefined ? `\\${all}` : inClass ? inside : `[${inside}]`;
  }

  /** After its `[`. */
  #class(): string {
    let inside = '';
    while (this.#index < this.pattern.length) {
      const character = this.pattern[this.#index++];
      if (character === ']') return `[${inside}]`;
      if (character === '-' && this.pattern[this.#index] === '[') {
        this.#index++;
        const without = this.#class();
        if (this.pattern[this.#index++] !== ']') break;
        return this.#difference(`[${inside}]`, without);
      }
      inside += character === '\\' ? this.#escape(true) : character === '[' ? '\\[' : character;
    }
    throw new Error('a class has no closing ]');
  }

  /** RE2 has no `[a-z-[aeiou]]`, so the characters are listed. Past U+FFFF, one stands for all. */
  #difference(whole: string, without: string): string {
    this.run.spend(CLASS_STEPS);
    const [has, lacks] = [whole, without].map(
      (text) => new RegExp(text.replace(/\\x\{/g, '\\u{').replace(/\\([^\w\\\]^-])/g, '$1'), 'u'),
    ) as [RegExp, RegExp];
    const holds = (point: number): boolean =>
      has.test(String.fromCodePoint(point)) && !lacks.test(String.fromCodePoint(point));
    let [ranges, start] = ['', 0];
    for (let point = 0; point <= 0x1_0000; point++) {
      if (holds(point)) continue;
      ranges += rangeOf(start, point - 1);
      start = point + 1;
    }
    ranges += start <= 0x1_0000 ? rangeOf(start, LAST) : '';
    return ranges ? `[${ranges}]` : `[^${rangeOf(0, LAST)}]`;
  }
}

/** With the flag `x`, white space counts only inside a class. */
function withoutSpaces(pattern: string): string {
  return pattern.replace(/(\[(?:\\.|[^\]\\])*\])|(\\[^\s])|[ \t\n\r]/gs, '$1$2');
}

function compile(run: Run, pattern: string, flags: string): RE2JS {
  if (!/^[smixq]*$/.test(flags)) throw new Error('its flags are not among s, m, i, x and q');
  if (pattern.length > MAX_PATTERN_CHARACTERS)
    throw new Error(`it is longer than ${MAX_PATTERN_CHARACTERS} characters`);
  run.spend(200 + 50 * pattern.length);
  const plain = flags.includes('x') ? withoutSpaces(pattern) : pattern;
  const text = flags.includes('q') ? RE2JS.quote(pattern) : new Translator(run, plain, flags).translate();
  const bit = (flag: string, value: number): number => (flags.includes(flag) ? value : 0);
  const compiled = RE2JS.compile(
    text,
    bit('i', RE2JS.CASE_INSENSITIVE) | bit('s', RE2JS.DOTALL) | bit('m', RE2JS.MULTILINE),
  );
  run.spend(5 * compiled.programSize());
  if (compiled.programSize() > MAX_INSTRUCTIONS) throw new Error('it repeats too much');
  return compiled;
}

const patterns = new LRUCache<string, RE2JS>({
  max: 200,
  maxSize: 10 * MAX_INSTRUCTIONS,
  sizeCalculation: (compiled) => compiled.programSize(),
});

/** A pattern that runs in time linear in its input. Null, with a warning, for one that cannot be used. */
export function patternOf(run: Run, pattern: string, flags = ''): RE2JS | null {
  run.read(pattern.length + flags.length);
  const key = `${flags.length} ${flags}${pattern}`;
  try {
    if (!patterns.has(key)) patterns.set(key, compile(run, pattern, flags));
    return patterns.get(key) as RE2JS;
  } catch (error) {
    if ((error as { reason?: string }).reason === 'FEEL_LIMIT') throw error;
    return run.warn(`The pattern cannot be used: ${(error as Error).message}.`);
  }
}

/** Before a search through that many characters. */
export function spendOnSearch(run: Run, pattern: RE2JS, characters: number): void {
  run.spend(10 + (characters * pattern.programSize()) / 8);
}
