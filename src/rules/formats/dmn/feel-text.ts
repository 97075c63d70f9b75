import { getOrCreate } from '../../../core/collections.js';
import { PolysiteError } from '../../../core/errors.js';
import { NO_LOCALS } from '../../feel/compile.js';
import { compilerFor } from '../../feel/feel.js';
import { namesFor } from '../../feel/inputs.js';
import { normalName } from '../../feel/names.js';
import { MAX_SOURCE_CHARACTERS, parse, parseTests } from '../../feel/parse.js';
import type { Node } from '../../feel/syntax.js';

const STRING_OR_COMMENT = /"[^"\\]*(?:\\.[^"\\]*)*"?|\/\/[^\n]*|\/\*.*?(?:\*\/|$)/gs;
const WORD_CHARACTER = /[\p{L}\p{M}\d_]/u;

/** Returns undefined for invalid FEEL. The error is reported with its position when the model is compiled. */
function unlessFaulty<T>(read: () => T): T | undefined {
  try {
    return read();
  } catch (error) {
    if (error instanceof PolysiteError) return undefined;
    throw error;
  }
}

export function tryParse(source: string, known: object = {}): Node | undefined {
  return unlessFaulty(() => parse(source, () => namesFor(source, known)));
}

export function isFeel(source: string, kind: 'expression' | 'tests'): boolean {
  return unlessFaulty(() => (kind === 'tests' ? parseTests : parse)(source, () => ({}))) !== undefined;
}

/** Whether an expression can read a value by this name. */
export function isFeelName(name: string): boolean {
  const node = tryParse(name, { [name]: null });
  return node?.type === 'name' && node.name === normalName(name);
}

const BETWEEN_WORDS = /[^\p{L}\p{M}\d_]+/u;

/** Returns a test of whether the texts use a name. It can give a false positive, but never a false negative. */
export function mentionsIn(all: readonly string[]): ((name: string) => boolean) & { words: ReadonlySet<string> } {
  const sources = all.filter((each) => each.length <= MAX_SOURCE_CHARACTERS);
  const code = normalName([...new Set(sources)].map((each) => each.replace(STRING_OR_COMMENT, ' ')).join(';'));
  const words = new Set(['', ...code.split(BETWEEN_WORDS)]);
  function mentions(given: string): boolean {
    const name = normalName(given);
    if (name === '' || !name.split(BETWEEN_WORDS).every((word) => words.has(word))) return false;
    for (let at = code.indexOf(name); at >= 0; at = code.indexOf(name, at + 1)) {
      const isMember = code[at - 1] === '.' && code[at - 2] !== '.';
      if (!isMember && !WORD_CHARACTER.test((code[at - 1] ?? '') + (code[at + name.length] ?? ''))) return true;
    }
    return false;
  }
  return Object.assign(mentions, { words });
}

/** Returns a search for those of the names that some texts use. It gives them in order, and does not try them all. */
export function indexNames(names: readonly string[]): (sources: readonly string[]) => string[] {
  const byWord = new Map<string, number[]>();
  for (const [index, name] of names.entries()) {
    const lists = normalName(name)
      .split(BETWEEN_WORDS)
      .map((word) => getOrCreate(byWord, word, () => []));
    lists.reduce((shortest, list) => (list.length < shortest.length ? list : shortest)).push(index);
  }
  return (sources) => {
    const mentions = mentionsIn(sources);
    const candidates = [...mentions.words].flatMap((word) => byWord.get(word) ?? []).sort((a, b) => a - b);
    return candidates.map((index) => names[index] as string).filter(mentions);
  };
}

/** The names that an expression, or an input cell, takes from outside. */
export function inputsIn(source: string, kind: 'expression' | 'tests', known: object): string[] {
  const [compiler, names] = [compilerFor(source, {}), () => namesFor(source, known)];
  unlessFaulty(() =>
    kind === 'tests'
      ? compiler.tests(parseTests(source, names), NO_LOCALS, ['?', 'input'])
      : compiler.code(parse(source, names), NO_LOCALS),
  );
  return [...compiler.inputsUsed];
}

function findUses(name: string, part: unknown): Node[] {
  if (typeof part !== 'object' || part === null) return [];
  const node = part as Node;
  if (node.type === 'name') return node.name === name ? [node] : [];
  return node.type === 'literal' ? [] : Object.values(part).flatMap((inner) => findUses(name, inner));
}

/** Rewrites an input cell to use `?` in place of another alias for its column's value. */
export function withQuestionMark(cell: string, alias: string, known: object = {}): string {
  if (!cell.includes(alias)) return cell;
  return findUses(
    alias,
    unlessFaulty(() => parseTests(cell, () => namesFor(cell, known))),
  )
    .sort((a, b) => b.from - a.from)
    .reduce(
      (text, { from, to }) => text.slice(0, from) + text.slice(from, to).replace(alias, '?') + text.slice(to),
      cell,
    );
}

/** Ends a trailing `//` comment, which would otherwise swallow the text that is appended. */
export function closed(source: string): string {
  return source.includes('//') ? `${source}\n` : source;
}

/** Rewrites an input cell as a condition on `subject`. Returns undefined if the cell matches anything. */
export function toCondition(cell: string, subject: string, known: object): string | undefined {
  const { negated, tests } = unlessFaulty(() => parseTests(cell, () => namesFor(cell, known))) ?? {};
  if (tests?.length === 0) return undefined;
  const parts = (tests ?? [{ from: 0, to: cell.length }]).map(({ from, to }) => cell.slice(from, to));
  const condition = `(${closed(subject)}) in (${parts.join(', ')})`;
  return negated ? `not(${condition})` : `(${condition})`;
}

export function quoteString(text: string): string {
  return `"${text.replace(/["\\]/g, '\\$&').replaceAll('\n', '\\n').replaceAll('\r', '\\r')}"`;
}
