import { type Names, NameTree, normalName, WORD } from './names.js';
import { overLimit, type Place } from './run.js';

// A name can hold spaces, keywords and operators, so where it ends depends on the names in scope. feelin's parser can
// work that out, but in time and memory that grow exponentially. Here it is done first, in one pass.

export type Role =
  // The roles of a name.
  | 'value'
  | 'member'
  | 'type'
  | 'key'
  | 'parameter'
  | 'variable'
  | 'argument'
  // The roles of a bracket. All but `close` are opening brackets.
  | 'group'
  | 'filter'
  | 'context'
  | 'parameters'
  | 'close';

export interface Token extends Place {
  readonly kind: 'name' | 'keyword' | 'number' | 'string' | 'temporal' | 'symbol' | 'comment';
  /** For a name, this is the normalised form. */
  readonly text: string;
  readonly role?: Role;
}

interface Frame {
  readonly role: Role;
  readonly names: NameTree;
  /** The number of `for`, `some` and `every` loops whose `return` or `satisfies` is still to come. */
  loops: number;
  isInterval: boolean;
}

const MAX_TOKENS = 5000;
const MAX_BRACKETS = 100;

const KINDS = ['comment', 'temporal', 'string', 'number', 'name', 'symbol'] as const;
const TEXT = String.raw`"(?:[^"\\\r\n]|\\.)*"`;
const PIECE = new RegExp(
  String.raw`(\/\/.*|\/\*[^]*?\*\/)|(@${TEXT})|(${TEXT})|((?:\d+(?:\.\d+)?|\.\d+)(?:[eE][+-]?\d+)?)|(${WORD})|(\.\.|\*\*|\/\*|[<>!=]=|&&|\|\||[^\s\x85\u200B])`,
  'gu',
);
/** These keywords follow a value, so they end a name. Other keywords are ordinary words inside a name. */
const AFTER_VALUE = new Set(['and', 'or', 'in', 'then', 'else', 'return', 'satisfies', 'between']);
const LOOPS = new Set(['for', 'some', 'every']);
const CONSTANTS = new Set(['null', 'true', 'false']);
const NAME_SYMBOLS = new Set(['.', '/', '-', "'", '’', '+', '*', '**']);

/** Splits the source into words, numbers, strings, symbols and comments. */
export function splitSource(source: string): Token[] {
  return Array.from(source.matchAll(PIECE), (match) => ({
    kind: KINDS[match.lastIndexOf(match[0]) - 1] as Token['kind'],
    text: match[0],
    from: match.index,
    to: match.index + match[0].length,
  }));
}

const STANDARD_NAMES = new NameTree();
for (const name of [
  'date and time',
  'years and months duration',
  'days and time duration',
  'get or else',
  'last day of month',
])
  STANDARD_NAMES.add(name.split(' '));

/** Whether an operator comes next, and not a value. */
export function endsValue(token: Token | undefined): boolean {
  if (token?.kind === 'keyword') return CONSTANTS.has(token.text);
  return token?.kind === 'symbol' ? token.role === 'close' : token !== undefined;
}

function createFrame(role: Role): Frame {
  return { role, names: new NameTree(), loops: 0, isInterval: false };
}

class Scanner {
  readonly tokens: Token[] = [];
  readonly #pieces: readonly Token[];
  readonly #frames = [createFrame('group')];
  /** The entries of any context, which a path or a filter may name. */
  readonly #members = new NameTree();
  #index = 0;
  /** Inside a type, how many `<` are open. */
  #angles: number | undefined;
  #isBodyNext = false;

  constructor(source: string, names: Names) {
    this.#pieces = splitSource(source).filter(({ kind }) => kind !== 'comment');
    this.#learn(names, this.#frame.names);
    while (this.#index < this.#pieces.length) {
      if (this.tokens.length === MAX_TOKENS) throw overLimit(`has more than ${MAX_TOKENS} names, values and signs`);
      const piece = this.#pieces[this.#index] as Token;
      const isBody = this.#isBodyNext;
      this.#isBodyNext = false;
      if (piece.kind === 'name') this.#word(piece, isBody);
      else this.#take(piece.kind, piece.kind === 'symbol' ? this.#symbol(piece.text, isBody) : undefined);
    }
  }

  get #frame(): Frame {
    return this.#frames.at(-1) as Frame;
  }

  #learn(names: Names, tree: NameTree): void {
    for (const [name, inner] of Object.entries(names)) {
      this.#declare(splitSource(name), tree);
      if (inner) this.#learn(inner, this.#members);
    }
  }

  #declare(pieces: readonly Token[], ...trees: NameTree[]): void {
    if (pieces.length > 1 && pieces.every((piece) => this.#fitsName(piece)))
      for (const tree of trees) tree.add(pieces.map(({ text }) => text));
  }

  #fitsName(piece: Token | undefined): boolean {
    return piece !== undefined && (piece.kind === 'name' || piece.kind === 'number' || NAME_SYMBOLS.has(piece.text));
  }

  #textAt(index: number): string {
    return this.#pieces[index]?.text ?? '';
  }

  #endsName(index: number): boolean {
    const text = this.#textAt(index);
    return AFTER_VALUE.has(text) || (text === 'instance' && this.#textAt(index + 1) === 'of');
  }

  #take(kind: Token['kind'], role?: Role, end = this.#index + 1): void {
    const pieces = this.#pieces.slice(this.#index, end);
    const { from, to, text } = pieces[0] as Token;
    this.#index = end;
    if (kind === 'string' && this.#frame.role === 'context' && this.#textAt(end) === ':')
      this.#declare(splitSource(text.slice(1, -1)), this.#frame.names, this.#members);
    if (pieces.length === 1) this.tokens.push({ kind, role, from, to, text });
    else {
      const spaced = pieces.map((each, index) => (each.from === pieces[index - 1]?.to ? '' : ' ') + each.text);
      this.tokens.push({ kind, role, from, to: (pieces.at(-1) as Token).to, text: normalName(spaced.join('')) });
    }
  }

  #symbol(text: string, isBody: boolean): Role | undefined {
    const [last, frame] = [this.tokens.at(-1), this.#frame];
    if (this.#angles !== undefined && '<>,:-'.includes(text)) {
      if (text === '<') this.#angles++;
      if (text === '>' && last?.text !== '-' && --this.#angles <= 0)
        this.#angles = this.#textAt(this.#index + 1) + this.#textAt(this.#index + 2) === '->' ? 0 : undefined;
      return this.#angles === undefined ? 'close' : undefined;
    }
    this.#angles = text === ':' && frame.role === 'parameters' ? 0 : undefined;
    if (text === '..' && frame.loops === 0) frame.isInterval = true;
    const isAfterValue = endsValue(last) && !isBody;
    // An interval may be written `]1..2[`.
    const closes =
      text === ']'
        ? isAfterValue || last?.text === '['
        : text === '['
          ? isAfterValue && frame.isInterval && /^$|^[,)\]}=]|^!=$/.test(this.#follower())
          : text === ')' || text === '}';
    if (closes) {
      this.#isBodyNext = frame.role === 'parameters';
      if (this.#frames.length > 1) this.#frames.pop();
      return 'close';
    }
    if (!['(', '[', ']', '{'].includes(text)) return undefined;
    if (this.#frames.length > MAX_BRACKETS) throw overLimit(`has brackets more than ${MAX_BRACKETS} levels deep`);
    let role: Role = text === '{' ? 'context' : text === '[' && isAfterValue ? 'filter' : 'group';
    if (last?.kind === 'keyword' && last.text === 'function') role = 'parameters';
    this.#frames.push(createFrame(role));
    return role;
  }

  #follower(): string {
    return this.#endsName(this.#index + 1) ? '' : this.#textAt(this.#index + 1);
  }

  /** Reads a name that is being declared. It extends to the next delimiter, even over keywords and operators. */
  #declaration(): boolean {
    const [last, frame, start] = [this.tokens.at(-1), this.#frame, this.#index];
    const isVariable = last?.kind === 'keyword' ? LOOPS.has(last.text) : last?.text === ',' && frame.loops > 0;
    if (!isVariable && !['(', '{', ','].includes(last?.text ?? '')) return false;
    let end = start + 1;
    while (
      this.#fitsName(this.#pieces[end]) &&
      !(isVariable && ['in', 'return', 'satisfies'].includes(this.#textAt(end)))
    )
      end++;
    const pieces = this.#pieces.slice(start, end);
    if (isVariable) this.#declare(pieces, frame.names);
    else if (frame.role === 'parameters') this.#declare(pieces, (this.#frames.at(-2) as Frame).names);
    else if (frame.role === 'context') this.#declare(pieces, frame.names, this.#members);
    else if (this.#textAt(end) !== ':') return false;
    const roles: Partial<Record<Role, Role>> = { parameters: 'parameter', context: 'key' };
    this.#take('name', isVariable ? 'variable' : (roles[frame.role] ?? 'argument'), end);
    return true;
  }

  #knownEnd(isMember: boolean): number {
    const [pieces, start] = [this.#pieces, this.#index];
    const trees = isMember ? [] : this.#frames.map(({ names }) => names);
    if (isMember || this.#frames.some(({ role }) => role === 'filter')) trees.push(this.#members);
    // Outside a type or a call, `date and time` can be two names joined by `and`.
    const standard = STANDARD_NAMES.endIn(pieces, start);
    const isMeant = this.#angles !== undefined || this.#textAt(standard) === '(';
    return Math.max(isMeant ? standard : start, ...trees.map((tree) => tree.endIn(pieces, start)));
  }

  #word({ text }: Token, isBody: boolean): void {
    const [last, start, isType] = [this.tokens.at(-1), this.#index, this.#angles !== undefined];
    if (!isType && this.#declaration()) return;
    const isMember = last?.text === '.';
    const next = this.#textAt(start + 1);
    const followsInstance = last?.kind === 'keyword' && last.text === 'instance';
    const isKeyword =
      followsInstance ||
      this.#endsName(start) ||
      LOOPS.has(text) ||
      CONSTANTS.has(text) ||
      text === 'if' ||
      (text === 'function' && next === (isType ? '<' : '(')) ||
      (text === 'external' && isBody && next === '{');
    let end = isKeyword && (followsInstance || (endsValue(last) && !isBody)) ? start : this.#knownEnd(isMember);
    if (isKeyword && !isMember && end === start) {
      if (followsInstance) this.#angles = 0;
      if (LOOPS.has(text)) this.#frame.loops++;
      else if ((text === 'return' || text === 'satisfies') && this.#frame.loops > 0) this.#frame.loops--;
      this.#take('keyword');
      return;
    }
    for (end = Math.max(end, start + 1); !this.#endsName(end); end++)
      if (this.#pieces[end]?.kind !== 'name' && !/^\d+$/.test(this.#textAt(end))) break;
    this.#take('name', isType ? 'type' : isMember ? 'member' : 'value', end);
    if (this.#angles === 0 && !(next === '<' && ['list', 'range', 'context'].includes(text))) this.#angles = undefined;
  }
}

/** Tokenises any text, complete or not. A character that FEEL lacks becomes a symbol. */
export function tokenize(source: string, names: Names): Token[] {
  return new Scanner(source, names).tokens;
}
