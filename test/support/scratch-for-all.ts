import { mkdirSync, readdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

/** Scratch folders last for the whole run, since a module that several test files import makes its own only once. */
export default function setUp({ provide }) {
  const [parent, prefix] = [fileURLToPath(new URL('../../.polysite', import.meta.url)), `test-${process.pid}-`];
  mkdirSync(parent, { recursive: true });
  provide('scratchPrefix', join(parent, prefix));
  return () => {
    for (const name of readdirSync(parent))
      if (name.startsWith(prefix)) rmSync(join(parent, name), { recursive: true, force: true });
  };
}
