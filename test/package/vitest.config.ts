import { defineConfig } from 'vitest/config';
import { common, globalSetup } from '../../vitest.config.js';

// "npm run test:package". It is apart from "npm test", since it needs the npm registry and takes minutes.
export default defineConfig({
  ...common,
  test: {
    ...common.test,
    globalSetup,
    include: ['test/package/*.slow.ts'],
    testTimeout: 900_000,
    hookTimeout: 900_000,
  },
});
