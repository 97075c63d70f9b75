import { lstatSync, mkdirSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';
import { PolysiteError } from '../../core/errors.js';
import { shownPath, writeFiles } from '../../core/files.js';
import { PACKAGE_ROOT, packCopy, portableSpec, readPackageJson } from './own-package.js';

interface NewProject {
  readonly folder: string;
  /** The paths are relative to the folder. */
  readonly files: readonly string[];
  /** The project's dependency on Polysite, as its package.json has it. */
  readonly polysite: string;
}

const TEMPLATE = join(PACKAGE_ROOT, 'examples', 'hello');
/** This is not in the template, since npm leaves a .gitignore out of a package. */
const GITIGNORE = 'node_modules/\n.polysite/\n';

/** Hidden entries are skipped, since running the example in its own folder leaves a data folder there. */
function templateFiles(folder = ''): string[] {
  return readdirSync(join(TEMPLATE, folder), { withFileTypes: true })
    .filter(({ name }) => !name.startsWith('.') && name !== 'node_modules')
    .flatMap((entry) => (entry.isDirectory() ? templateFiles(join(folder, entry.name)) : join(folder, entry.name)));
}

function choosePackageName(folder: string): string {
  const words = basename(folder)
    .toLowerCase()
    .match(/[a-z0-9]+/g);
  const name = (words ?? []).join('-').slice(0, 200);
  // A project named "polysite" would resolve its imports of Polysite to itself.
  return name === '' || name === 'polysite' ? 'polysite-service' : name;
}

function packageJson(folder: string, polysite: string): string {
  const { engines, dependencies, devDependencies } = readPackageJson(PACKAGE_ROOT);
  const install = 'node scripts/install.js';
  const prepare = `${install} && polysite generate`;
  const manifest = {
    name: choosePackageName(folder),
    private: true,
    type: 'module',
    engines,
    scripts: {
      prestart: prepare,
      start: 'exec node --import tsx scripts/start.ts',
      predev: install,
      dev: 'exec polysite serve --watch',
      pretest: prepare,
      test: 'node --import tsx --test test/*.test.ts',
      pretypecheck: prepare,
      typecheck: 'tsc',
      pregenerate: install,
      generate: 'polysite generate',
    },
    dependencies: { polysite, zod: dependencies.zod },
    devDependencies: {
      '@bufbuild/buf': dependencies['@bufbuild/buf'],
      '@types/node': devDependencies['@types/node'],
      tsx: dependencies.tsx,
      typescript: devDependencies.typescript,
    },
  };
  return `${JSON.stringify(manifest, null, 2)}\n`;
}

function checkVacant(folder: string, files: readonly string[]): void {
  if (statSync(folder, { throwIfNoEntry: false })?.isDirectory() === false)
    throw new PolysiteError('ALREADY_EXISTS', `${shownPath(folder)} is a file. Name a folder.`);
  const taken = files.filter((file) => lstatSync(join(folder, file), { throwIfNoEntry: false }));
  if (taken.length === 0) return;
  const message = `${shownPath(folder)} has ${taken.join(', ')} already, so nothing was written. Name a new folder.`;
  throw new PolysiteError('ALREADY_EXISTS', message);
}

/** Writes examples/hello as a project of its own. The folder may exist, if it has none of the files. */
export function writeProject(given: string): NewProject {
  const folder = resolve(given);
  const copied = templateFiles();
  checkVacant(folder, ['package.json', '.gitignore', ...copied]);
  const spec = portableSpec(PACKAGE_ROOT);
  const tarball = spec === undefined ? packCopy(PACKAGE_ROOT) : undefined;
  const vendored = tarball ? [`vendor/${tarball.name}`] : [];
  checkVacant(folder, vendored);
  const polysite = spec ?? `file:${vendored[0]}`;
  const texts = new Map([
    ['package.json', packageJson(folder, polysite)],
    ['.gitignore', GITIGNORE],
    ...copied.map((file) => [file, readFileSync(join(TEMPLATE, file), 'utf8')] as const),
  ]);
  writeFiles([...texts].map(([file, text]) => ({ path: join(folder, file), text })));
  if (tarball) {
    const path = join(folder, ...vendored);
    mkdirSync(dirname(path), { recursive: true });
    writeFileSync(path, tarball.bytes, { flag: 'wx' });
  }
  return { folder, files: [...texts.keys(), ...vendored].sort(), polysite };
}
