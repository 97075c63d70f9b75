/** What a site's index must gain: lines of imports, and entries for some of the site's lists. */
export interface IndexAdditions {
  readonly imports: readonly string[];
  readonly lists: Readonly<Record<string, readonly string[]>>;
}

const WIDTH = 120;
const IMPORTS = /^(?:(?:\s|\/\/.*\n|\/\*(?:[^*]|\*(?!\/))*\*\/)*import\s[^;'"]*['"].*['"];?\n)+/;
const DEFINITION = /^export default defineSite\(\{\n(([ \t]+)\S.*\n(?:(?:\2.*)?\n)*)\}\);?$/m;

function writeList(name: string, entries: readonly string[], indent: string): string {
  const line = `${indent}${name}: [${entries.join(', ')}],`;
  if (line.length <= WIDTH) return line;
  return [`${indent}${name}: [`, ...entries.map((entry) => `${indent}${indent}${entry},`), `${indent}],`].join('\n');
}

function addEntries(body: string, indent: string, name: string, entries: readonly string[]): string | undefined {
  const mentions = body.replace(/^\s*\/\/.*/gm, '').match(new RegExp(`\\b${name}\\b`, 'g'))?.length ?? 0;
  if (mentions === 0) return /,\n+$/.test(body) ? `${body}${writeList(name, entries, indent)}\n` : undefined;
  if (mentions > 1) return undefined;
  const names = new RegExp(`^${indent}${name}: \\[([\\w\\s,]*)\\],?$`, 'm').exec(body);
  if (names) {
    const all = [...(names[1]?.match(/\w+/g) ?? []), ...entries];
    return body.replace(names[0], () => writeList(name, all, indent));
  }
  const open = new RegExp(`^${indent}${name}: \\[(\n?)`, 'm').exec(body);
  if (!open) return undefined;
  const added = entries.map((entry) => (open[1] ? `${indent}${indent}${entry},\n` : `${entry}, `));
  return body.replace(open[0], () => open[0] + added.join(''));
}

/** Returns the new text, or undefined unless the site is a plain object with each of its keys on a line of its own. */
export function editIndex(original: string, { imports, lists }: IndexAdditions): string | undefined {
  const text = original.replaceAll('\r\n', '\n');
  const [head] = IMPORTS.exec(text) ?? [];
  const [definition, body, indent = ''] = DEFINITION.exec(text) ?? [];
  // A spread may bring a list that a new key would hide, and text in a comment or a template may look like a key.
  if (!head || !definition || !body || new RegExp(`(^${indent}|, *)\\.\\.\\.|/\\*(?!.*\\*/)|\``, 'm').test(body))
    return undefined;
  let edited: string | undefined = body;
  for (const [name, entries] of Object.entries(lists)) edited &&= addEntries(edited, indent, name, entries);
  if (!edited) return undefined;
  const rest = text.slice(head.length).replace(definition, () => `export default defineSite({\n${edited}});`);
  return `${head}${imports.join('\n')}\n${rest}`.replaceAll('\n', original.includes('\r\n') ? '\r\n' : '\n');
}

/** The lines that a person must add where `editIndex` gives up. */
export function showAdditions({ imports, lists }: IndexAdditions): string[] {
  return [
    ...imports,
    ...Object.entries(lists).flatMap(([name, entries]) => writeList(name, entries, '  ').split('\n')),
  ];
}
