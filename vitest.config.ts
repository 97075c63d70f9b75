import { fileURLToPath } from 'node:url';
import { defineConfig } from 'vitest/config';

export default defineConfig({
  // Tests in this process run the source. Those that start a process run the build.
  resolve: {
    alias: [
      { find: /^polysite(\/[\w-]+)?$/, replacement: `${fileURLToPath(new URL('src', import.meta.url))}$1/index.ts` },
    ],
  },
  test: {
    include: ['test/**/*.test.ts'],
    globalSetup: 'test/support/postgres-for-all.ts',
    // The caller's own overrides must not point a test at their data or port.
    env: {
      POLYSITE_DATA_DIR: '',
      POLYSITE_GRPC_PORT: '',
      POLYSITE_HTTP_PORT: '',
      POLYSITE_DATABASE_URL: '',
      // Debian keeps pgbouncer where an ordinary user's path does not look.
      PATH: `${process.env.PATH}:/usr/sbin`,
    },
    maxWorkers: 2,
    testTimeout: 90_000,
    hookTimeout: 90_000,
    expect: { poll: { timeout: 20_000, interval: 25 } },
  },
});
