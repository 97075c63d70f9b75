// Writes the reference app's generated code. With --check it writes nothing, and fails if that code is out of date.
import { execFileSync } from 'node:child_process';
import { cpSync, existsSync, mkdtempSync, readdirSync, readFileSync, rmSync, statSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

process.chdir(fileURLToPath(new URL('..', import.meta.url)));

const GENERATED = 'sites/default/gen';
const buf = (...args) => execFileSync('node_modules/.bin/buf', args, { stdio: 'inherit' });
const filesOf = (folder) =>
  readdirSync(folder, { recursive: true }).filter((file) => statSync(join(folder, file)).isFile());

const scratch = mkdtempSync(join(tmpdir(), 'polysite-generate-'));
try {
  const fresh = join(scratch, GENERATED);
  buf('generate', '--output', scratch);
  buf(
    'build',
    'proto',
    '--as-file-descriptor-set',
    '--exclude-source-info',
    '--output',
    join(fresh, 'descriptors.binpb'),
  );
  if (process.argv.includes('--check')) {
    const stale = [...new Set([...filesOf(fresh), ...filesOf(GENERATED)])].filter((file) => {
      const [a, b] = [join(fresh, file), join(GENERATED, file)];
      return !existsSync(a) || !existsSync(b) || !readFileSync(a).equals(readFileSync(b));
    });
    console.log(
      stale.length === 0
        ? 'The generated code is current.'
        : `Out of date: ${stale.join(', ')}. Run "npm run generate".`,
    );
    process.exitCode = stale.length === 0 ? 0 : 1;
  } else {
    rmSync(GENERATED, { recursive: true, force: true });
    cpSync(fresh, GENERATED, { recursive: true });
  }
} finally {
  rmSync(scratch, { recursive: true, force: true });
}
