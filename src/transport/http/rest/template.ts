/** A literal is kept decoded, and in an object so that `%2A` differs from a wildcard. */
export type Segment = '*' | '**' | { readonly literal: string };

/** A variable stands for the template's segments from `start` up to, and not including, `end`. */
export interface Variable {
  readonly name: string;
  readonly start: number;
  readonly end: number;
}

/** The path template of a `google.api.HttpRule`. */
export interface Template {
  readonly segments: readonly Segment[];
  readonly variables: readonly Variable[];
  readonly verb: string | undefined;
}

/** A request's path, split before it is decoded. */
export interface RequestPath {
  readonly raw: readonly string[];
  readonly decoded: readonly string[];
  readonly verb: string | undefined;
}

const LITERAL = String.raw`(?:[\w.~!$&'()+,;=@-]|%[\dA-Fa-f]{2})+`;
const PLAIN = String.raw`(?:\*\*?|${LITERAL})`;
const PART = String.raw`/(?:(${PLAIN})|\{(\w+(?:\.\w+)*)(?:=(${PLAIN}(?:/${PLAIN})*))?\})`;
const TEMPLATE = new RegExp(`^(?:${PART})+(?::(?<verb>${LITERAL}))?$`);

/** Google's grammar has `**` only at the end. It is taken anywhere, since some of Google's own APIs need that. */
export function parseTemplate(text: string): Template {
  const whole = TEMPLATE.exec(text);
  if (!whole) throw new Error('the path is not a template such as /v1/{name=shelves/*}/books/{id}:verb');
  const segments: Segment[] = [];
  const variables: Variable[] = [];
  for (const [, plain, name, pattern = '*'] of text.matchAll(new RegExp(PART, 'g'))) {
    const start = segments.length;
    for (const each of (plain ?? pattern).split('/'))
      segments.push(each === '*' || each === '**' ? each : { literal: decodeURIComponent(each) });
    if (variables.some((other) => other.name === name)) throw new Error(`the path has the variable ${name} twice`);
    if (name) variables.push({ name, start, end: segments.length });
  }
  if (segments.indexOf('**') !== segments.lastIndexOf('**')) throw new Error('the path has ** twice');
  const verb = whole.groups?.verb;
  return { segments, variables, verb: verb && decodeURIComponent(verb) };
}

/** Writes a template as a path, with the text that `formatWildcard` gives for each wildcard. */
export function formatTemplate(
  { segments, verb }: Template,
  formatWildcard: (wildcard: string, index: number) => string = (wildcard) => wildcard,
): string {
  const encode = (text: string): string => encodeURIComponent(text).replaceAll('*', '%2A');
  const parts = segments.map((each, at) =>
    typeof each === 'string' ? formatWildcard(each, at) : encode(each.literal),
  );
  return `/${parts.join('/')}${verb === undefined ? '' : `:${encode(verb)}`}`;
}

/** A colon in the last segment always starts the verb, so an unknown verb never becomes part of an id. */
export function splitPath(path: string): RequestPath {
  const colon = path.lastIndexOf(':');
  const hasVerb = colon > path.lastIndexOf('/');
  const raw = path.slice(1, hasVerb ? colon : undefined).split('/');
  return {
    raw,
    decoded: raw.map(decodeURIComponent),
    verb: hasVerb ? decodeURIComponent(path.slice(colon + 1)) : undefined,
  };
}

/** Returns the value of each variable, or undefined if the path does not match. */
export function matchTemplate({ segments, variables, verb }: Template, path: RequestPath): string[] | undefined {
  const rest = segments.indexOf('**');
  const extra = path.raw.length - segments.length;
  if (verb !== path.verb || (rest < 0 ? extra !== 0 : extra < -1) || path.raw.includes('')) return undefined;
  const locate = (index: number): number => (index > rest ? index + extra : index);
  if (segments.some((each, at) => typeof each !== 'string' && each.literal !== path.decoded[locate(at)]))
    return undefined;
  return variables.map(({ start, end }) => {
    if (end - start === 1 && start !== rest) return path.decoded[locate(start)] as string;
    // In a value of several segments an escaped slash stays escaped, so that it differs from a separator.
    const text = path.raw.slice(locate(start), locate(end)).join('/');
    return decodeURIComponent(text.replace(/%(2f)/gi, '%25$1'));
  });
}

/** Sorts the more specific template first. From the left, the order is a literal, the end, `*` and `**`. */
export function compareTemplates(a: Template, b: Template): number {
  const rank = (segment: Segment | undefined): number =>
    typeof segment === 'object' ? -1 : [undefined, '*', '**'].indexOf(segment);
  for (let at = 0; at < Math.max(a.segments.length, b.segments.length); at++) {
    const order = rank(a.segments[at]) - rank(b.segments[at]);
    if (order !== 0) return order;
  }
  return 0;
}
