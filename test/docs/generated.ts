// The parts of docs/reference that come from the code. The keys and routes are read from the compatibility snapshots' text.
import { wholeProgram } from '../compatibility/surface/package.js';
import { SNAPSHOTS } from '../compatibility/surface/snapshots.js';
import { read, reference } from './markdown.js';

export const REFRESH = 'node --import tsx test/docs/refresh.ts';

const HELP_WIDTH = 100;

const CLI_INTRODUCTION = `<!-- Generated. Change the command's help, then run: ${REFRESH} -->

# Command line

Run each command as \`npx polysite ...\`. Commands work whether or not a host is serving the same data.

Some commands exist only when the config lists their module. The [identity module](identity.md) adds \`user\`, and the
[rule store](rule-store.md#commands) adds \`rules push\` and the other commands for stored versions.

| Exit code | Meaning |
| --- | --- |
| 0 | Success |
| 1 | Failure; the cause is on standard error |
| 2 | Wrong usage |
`;

const ROUTES_INTRODUCTION = `<!-- Generated. Change the route, then run: ${REFRESH} -->

# HTTP routes

This page lists every route of a host that has all the shipped modules turned on. The pages of
[the probes](http.md#probes-and-metrics), [the identity module](identity.md#routes), [the rule store](rule-api.md#routes),
[the studio](studio.md#routes) and [the licence server](license-server.md#routes) say what they do and who may call them.
A running host describes every field at \`GET /api/v1/openapi.json\`.

Two groups are left out. Each gRPC method is also [a route](http.md#calls), and the rule store's routes are served
under \`/api/v1/control-plane\` as well. A public route needs no credential, and the status is that of a success.
`;

/** A table of keys follows this comment, which names a section of the config's snapshot. */
const KEY_TABLE = /^(<!-- Keys and defaults of "(.+)" are generated\..*-->\n\n)((?:\|.*\n)+)/gm;

/** These are not routes of a module, so the snapshot does not say that they are public. */
const OPEN_PROBES = ['GET /healthz', 'GET /readyz'];

const code = (text) => `\`${text}\``;
const table = (header, rows) =>
  [header, header.map(() => '---'), ...rows].map((cells) => `| ${cells.join(' | ')} |\n`).join('');

/** The global options stand once, in the root's help, and the width does not depend on the terminal. */
function printHelp(command) {
  let help = '';
  command.configureHelp({ showGlobalOptions: false, helpWidth: HELP_WIDTH }).configureOutput({
    getOutHasColors: () => false,
    writeOut(text) {
      help += text;
    },
  });
  // Unlike helpInformation, this includes the example.
  command.outputHelp();
  return help.trimEnd();
}

/** A group's own help only lists its commands, so it gets no section. */
function describeCommand(command, path = command.name()) {
  const isGroup = command.parent !== null && command.commands.length > 0;
  const own = isGroup ? [] : [`## ${path}\n\n\`\`\`text\n${printHelp(command)}\n\`\`\`\n`];
  return [...own, ...command.commands.flatMap((child) => describeCommand(child, `${path} ${child.name()}`))];
}

/** The lines of each section, by its title. A line is `path: type`, or a bare word such as `public`. */
function parseSnapshot(text) {
  const sections = text.split('\n\n').map((section) => section.split('\n').map((line) => line.trim()));
  return new Map(sections.map(([title, ...lines]) => [title, lines]));
}

/** Each key that takes a value or a list, with its default. A key that only groups others is left out. */
function listKeys(lines) {
  const keys = new Map();
  for (const line of lines) {
    const [, key, required, value] = /^(\S+): .*?(?:, (required)|, default (.*))?$/.exec(line);
    const isGroup = lines.some((other) => other.startsWith(`${key}.`));
    if (!isGroup && !key.endsWith('[]')) keys.set(key, required ?? (value && value !== '[]' ? code(value) : 'none'));
  }
  return [...keys].sort(([a], [b]) => (a < b ? -1 : 1));
}

/** The meanings are written by hand in the page, and are kept. A new key gets an empty one. */
function updateKeyTables(page, sections) {
  return page.replace(KEY_TABLE, (_, comment, title, old) => {
    const meanings = new Map([...old.matchAll(/^\| `(\S+)` \|.*?\| (.*) \|$/gm)].map(([, key, text]) => [key, text]));
    const rows = listKeys(sections.get(title)).map(([key, value]) => [code(key), value, meanings.get(key) ?? '']);
    return comment + table(['Key', 'Default', 'Meaning'], rows);
  });
}

function tabulateRoutes(sections) {
  const listFields = (lines, part) => {
    const named = lines.map((line) => sections.get(line.replace(`${part}: `, 'schema '))).find(Boolean);
    if (named) return listFields(named, 'it');
    if (lines.some((line) => line.startsWith(`${part}: `) && line.includes('/'))) return 'A file';
    const names = lines.flatMap((line) => new RegExp(`^${part}\\.(\\w+):`).exec(line)?.[1] ?? []);
    return [...new Set(names)].map(code).join(', ');
  };
  const byPath = ([a], [b]) => (a.split(' ').reverse().join(' ') < b.split(' ').reverse().join(' ') ? -1 : 1);
  const routes = [...sections].filter(([name]) => !name.startsWith('schema ') && !name.includes('/control-plane/'));
  const rows = routes
    .sort(byPath)
    .map(([name, lines]) => [
      code(name),
      lines.includes('public') || OPEN_PROBES.includes(name) ? 'Yes' : '',
      lines.find((line) => line.startsWith('status '))?.replace('status ', '') ?? '',
      listFields(lines, 'query'),
      listFields(lines, 'body'),
    ]);
  return table(['Route', 'Public', 'Status', 'Query', 'Body'], rows);
}

/** What each generated page should hold, by its path. */
export async function generatePages() {
  const config = parseSnapshot(await SNAPSHOTS.config());
  const withKeys = reference.filter((path) => read(path).match(KEY_TABLE));
  return {
    'docs/reference/cli.md': [CLI_INTRODUCTION, ...describeCommand(await wholeProgram())].join('\n'),
    'docs/reference/routes.md': `${ROUTES_INTRODUCTION}\n${tabulateRoutes(parseSnapshot(await SNAPSHOTS.routes()))}`,
    ...Object.fromEntries(withKeys.map((path) => [path, updateKeyTables(read(path), config)])),
  };
}
