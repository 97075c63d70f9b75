import { defineConfig } from 'vitest/config';
import base from '../../vitest.config.js';

// "npm run test:package". It is apart from "npm test", since it needs the npm registry and takes minutes.
export default defineConfig({
  ...base,
  test: { ...base.test, include: ['test/package/*.slow.ts'], testTimeout: 900_000, hookTimeout: 900_000 },
});
