import { cpSync, mkdirSync, mkdtempSync, readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { buildSync } from 'esbuild';

export const ROOT: string = fileURLToPath(new URL('../..', import.meta.url));

const SOURCES = ['sites/default', 'migrations/app'];

export function siteId(n: number): string {
  return `s${n}`;
}

/** The reference app's default site as JavaScript, in a new folder. It is inside the package, to import `polysite`. */
export function compileApp(): string {
  mkdirSync(join(ROOT, '.polysite'), { recursive: true });
  const folder = mkdtempSync(join(ROOT, '.polysite', 'scale-'));
  for (const source of SOURCES) {
    const [from, outdir] = [join(ROOT, source), join(folder, source)];
    cpSync(from, outdir, { recursive: true, filter: (path) => !path.endsWith('.ts') });
    const files = readdirSync(from, { recursive: true, encoding: 'utf8' }).filter((file) => file.endsWith('.ts'));
    buildSync({ entryPoints: files.map((file) => join(from, file)), outbase: from, outdir, format: 'esm' });
  }
  return folder;
}

/** No two sites have the same columns, so none can use another's SQL or migration plan. */
function siteSource(n: number): string {
  return `import { defineSite, mapTable } from 'polysite';
import { Order } from '../default/entities.js';
import defaultSite from '../default/index.js';
import { Tariff } from '../default/settings.js';

export default defineSite({
  id: '${siteId(n)}',
  extends: defaultSite,
  tables: [mapTable(Order, { columns: { legacyRef: 'REF_${n}' } })],
  settings: [Tariff.set({ handlingFee: '${n}' })],
});
`;
}

/** Writes the sites, and a config that leaves every setting at its default. Returns the config's path. */
export function writeDeployment(folder: string, name: string, sites: number, url: string): string {
  const folders = Array.from({ length: sites }, (_, n) => {
    const path = join(folder, 'sites', siteId(n));
    mkdirSync(path, { recursive: true });
    writeFileSync(join(path, 'index.js'), siteSource(n));
    return path;
  });
  const file = join(folder, `${name}.yaml`);
  writeFileSync(file, JSON.stringify({ sites: folders, servers: { main: { url } }, grpc: { port: 0 } }, null, 2));
  return file;
}
