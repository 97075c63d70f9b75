// The ts blocks of one page are one module, in their order, which imports as if it were a site: '../default/index.js'.
// A block that names a file after its language is a copy of that file.
import { execFile } from 'node:child_process';
import { existsSync, mkdtempSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, dirname, join, relative } from 'node:path';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { openHost } from 'polysite';
import ts from 'typescript';
import { expect, onTestFinished, test, vi } from 'vitest';
import { cliReference } from '../scripts/cli-reference.js';

const ROOT = fileURLToPath(new URL('..', import.meta.url));
const FENCE = /^```(\w+)(?: (\S+))?\n([\s\S]*?)^```$/gm;

const read = (path: string): string => readFileSync(join(ROOT, path), 'utf8');
const pages = ['README.md', ...readdirSync(join(ROOT, 'docs')).map((name) => `docs/${name}`)].filter((path) =>
  path.endsWith('.md'),
);

function blocksOf(page: string): { language: string; file: string | undefined; code: string; line: number }[] {
  const text = read(page);
  return [...text.matchAll(FENCE)].map(({ 1: language = '', 2: file, 3: code = '', index }) => ({
    language,
    file,
    code,
    line: text.slice(0, index).split('\n').length,
  }));
}

/** Each block stays on its own lines, so that an error has the line that it has on the page. */
function moduleOf(page: string): string {
  let source = '';
  for (const { language, file, code, line } of blocksOf(page)) {
    if (language === 'ts' && !file) source += '\n'.repeat(line + 1 - source.split('\n').length) + code;
  }
  return source;
}

function proseOf(page: string): string {
  return read(page).replace(FENCE, '');
}

function anchorsOf(page: string): string[] {
  return [...proseOf(page).matchAll(/^#+ (.*)$/gm)].map(([, title = '']) =>
    title
      .toLowerCase()
      .replace(/[^\w -]/g, '')
      .replaceAll(' ', '-'),
  );
}

test('the TypeScript in the docs and examples type-checks against the built package', () => {
  const modules = new Map(
    pages
      .map((page) => [join(ROOT, 'sites', basename(page), 'index.ts'), { page, source: moduleOf(page) }] as const)
      .filter(([, { source }]) => source !== ''),
  );
  const examples = readdirSync(join(ROOT, 'examples'))
    .flatMap((name) => ['sites', 'scripts', 'test'].map((folder) => join(ROOT, 'examples', name, folder)))
    .flatMap((folder) => ts.sys.readDirectory(folder, ['.ts']))
    .sort();
  expect(modules.size).toBeGreaterThan(0);
  expect(examples.length).toBeGreaterThan(0);

  const { config } = ts.readConfigFile(join(ROOT, 'tsconfig.json'), ts.sys.readFile);
  const { options } = ts.convertCompilerOptionsFromJson(config.compilerOptions, ROOT);
  const host = ts.createCompilerHost(options);
  host.getCurrentDirectory = () => ROOT;
  host.readFile = (path) => modules.get(path)?.source ?? ts.sys.readFile(path);
  const program = ts.createProgram([...modules.keys(), ...examples], options, host);
  const errors = program.getRootFileNames().flatMap((path) => {
    const file = program.getSourceFile(path) as ts.SourceFile;
    return [...program.getSyntacticDiagnostics(file), ...program.getSemanticDiagnostics(file)].map((error) => {
      const place = modules.get(path)?.page ?? relative(ROOT, path);
      const { line } = file.getLineAndCharacterOfPosition(error.start ?? 0);
      return `${place}:${line + 1}: ${ts.flattenDiagnosticMessageText(error.messageText, '\n')}`;
    });
  });
  expect(errors).toEqual([]);
});

test('a block that names a file is a copy of it', () => {
  const copies = pages.flatMap(blocksOf).filter(({ file }) => file !== undefined);
  expect(copies.length).toBeGreaterThan(0);
  for (const { file, code } of copies) expect(code, file).toBe(read(file as string));
});

test('docs/cli.md is what scripts/cli-reference.ts writes', async () => {
  expect(read('docs/cli.md'), 'Run: npx tsx scripts/cli-reference.ts').toBe(await cliReference());
});

test('relative links lead to a file, and to a heading where they name one', () => {
  const links = pages.flatMap((page) =>
    [...proseOf(page).matchAll(/\]\((?!\w+:)([^)#]*)(?:#([^)]*))?\)/g)].map(([, path, anchor]) => ({
      page,
      target: path ? join(dirname(page), path) : page,
      anchor,
    })),
  );
  const broken = links.filter(
    ({ target, anchor }) => !existsSync(join(ROOT, target)) || (anchor && !anchorsOf(target).includes(anchor)),
  );
  expect(broken).toEqual([]);
  const fromReadme = links.filter(({ page }) => page === 'README.md').map(({ target }) => target);
  expect(fromReadme).toEqual(expect.arrayContaining(pages.slice(1)));
});

test('the getting-started example serves each site its own answer', async () => {
  const dataDir = mkdtempSync(join(tmpdir(), 'polysite-docs-'));
  vi.stubEnv('POLYSITE_DATA_DIR', dataDir);
  vi.stubEnv('POLYSITE_HTTP_PORT', '0');
  onTestFinished(() => {
    vi.unstubAllEnvs();
    rmSync(dataDir, { recursive: true, force: true });
  });
  const host = await openHost({ config: join(ROOT, 'examples/hello/polysite.yaml'), logTo: { write() {} } });
  try {
    await host.tenants.create({ id: 'town', site: 'default' });
    await host.tenants.create({ id: 'river', site: 'riverside', placement: 'schema' });
    const { key } = await host.keys.create({ tenants: ['town', 'river'] });
    const address = await host.listen({ port: 0 });
    const borrow = async (tenant: string): Promise<unknown> => {
      const { stdout } = await promisify(execFile)(join(ROOT, 'node_modules/.bin/buf'), [
        ...['curl', '--protocol', 'grpc', '--http2-prior-knowledge'],
        ...['-H', `x-api-key: ${key}`, '-H', `x-tenant-id: ${tenant}`],
        ...['-d', '{"barcode": "DVD-1", "reader": "r-17"}', `http://${address}/library.v1.LoanService/Borrow`],
      ]);
      return JSON.parse(stdout);
    };
    const id = expect.stringMatching(/^[0-9a-f-]{36}$/);
    expect(await borrow('town')).toEqual({ id, days: 21 });
    expect(await borrow('river')).toEqual({ id, days: 7 });
    await expect(borrow('river')).rejects.toThrow('already_exists');
  } finally {
    await host.stop();
  }
});
