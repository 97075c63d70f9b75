import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { defineConfig } from 'vitest/config';
import { BaseSequencer, type TestSpecification } from 'vitest/node';
import { LONG, SLOW } from './test/tiers.js';

const { exports: entries } = JSON.parse(readFileSync(new URL('package.json', import.meta.url), 'utf8'));
const alias = Object.entries(entries)
  .filter(([, entry]) => entry.default?.endsWith('/index.js'))
  .map(([path, entry]) => ({
    find: new RegExp(`^polysite${path.slice(1)}$`),
    replacement: fileURLToPath(new URL(entry.default.replace('dist', 'src').replace(/js$/, 'ts'), import.meta.url)),
  }));

const TESTS = new URL('test/', import.meta.url);
const ALL = readdirSync(TESTS, { recursive: true, encoding: 'utf8' }).flatMap(
  (file) => /^(.*)\.test\.ts$/.exec(file)?.[1] ?? [],
);
const gone = [...SLOW, ...LONG].filter((name) => !ALL.includes(name));
if (gone.length > 0) throw new Error(`test/tiers.ts lists files that do not exist: ${gone.join(', ')}`);
/** By `--mode`. With none, any file can be named. */
const TIERS = {
  quick: ALL.filter((name) => !SLOW.includes(name) && !LONG.includes(name)),
  main: ALL.filter((name) => !SLOW.includes(name)),
  slow: SLOW,
};

// Loading the source takes longer than most files' tests, so files share processes, unless they change the process.
const CHANGES_PROCESS =
  /vi\.(mock|doMock|spyOn|stub|useFakeTimers|setSystemTime)|process\.(env\.\w+ =|chdir|on)|setGlobal|NodeTracerProvider/;

/** Looks in the file and in every helper under test/ that it leads to. */
function changesProcess(name: string): boolean {
  const files = new Set([new URL(`${name}.test.ts`, TESTS).href]);
  for (const file of files) {
    const text = readFileSync(new URL(file), 'utf8');
    if (CHANGES_PROCESS.test(text)) return true;
    for (const [, path] of text.matchAll(/from '(\..*)\.js'/g)) {
      const helper = new URL(`${path}.ts`, file);
      if (helper.href.startsWith(TESTS.href) && existsSync(helper)) files.add(helper.href);
    }
  }
  return false;
}

const project = (name: string, isolate: boolean, files: string[]) => ({
  // Tests in this process run the source. Those that start a process run the build.
  resolve: { alias },
  test: {
    name,
    isolate,
    include: files.filter((file) => changesProcess(file) === isolate).map((file) => `test/${file}.test.ts`),
    setupFiles: 'test/support/each-file.ts',
    env: {
      // The caller's own overrides must not point a test at their data or port.
      POLYSITE_DATA_DIR: '',
      POLYSITE_GRPC_PORT: '',
      POLYSITE_HTTP_PORT: '',
      POLYSITE_DATABASE_URL: '',
      // Debian keeps pgbouncer where an ordinary user's path does not look.
      PATH: `${process.env.PATH}:/usr/sbin`,
      // Each of the tests' many processes would read the whole file. Only the package test reaches past loopback.
      NODE_EXTRA_CA_CERTS: '',
      POLYSITE_TEST_CA_CERTS: process.env.NODE_EXTRA_CA_CERTS ?? '',
    },
    // One more than the two cores that the tiers' times are for, since many tests wait.
    maxWorkers: 3,
    testTimeout: 90_000,
    hookTimeout: 90_000,
    expect: { poll: { timeout: 20_000, interval: 25 } },
  },
});

class InListedOrder extends BaseSequencer {
  override async sort(files: TestSpecification[]): Promise<TestSpecification[]> {
    const place = ({ moduleId }: TestSpecification) =>
      SLOW.findIndex((name) => moduleId.endsWith(`/test/${name}.test.ts`));
    return (await super.sort(files)).sort((a, b) => place(a) - place(b));
  }
}

export default defineConfig(({ mode }) => ({
  test: {
    sequence: { sequencer: InListedOrder },
    globalSetup: ['test/support/postgres-for-all.ts', 'test/support/scratch-for-all.ts'],
    projects: [project('shared', false, TIERS[mode] ?? ALL), project('own', true, TIERS[mode] ?? ALL)],
  },
}));
