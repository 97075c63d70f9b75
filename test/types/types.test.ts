import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import ts from 'typescript';
import { expect, test } from 'vitest';
import { ROOT } from '../support/host.js';
import { run } from '../support/programs.js';

test('misspelt properties and wrongly typed overrides do not compile, and the declarations are sound', async () => {
  expect(await run('node_modules/.bin/tsc', ['-p', 'test/types'])).toEqual({ code: 0, stdout: '', stderr: '' });
});

test('no declaration has an any', () => {
  const files = readdirSync(join(ROOT, 'dist'), { recursive: true }).filter((file) => file.endsWith('.d.ts'));
  const hasAny = (node) => node.kind === ts.SyntaxKind.AnyKeyword || ts.forEachChild(node, hasAny);
  expect(files).toContain('index.d.ts');
  expect(
    files.filter((file) =>
      hasAny(ts.createSourceFile(file, readFileSync(join(ROOT, 'dist', file), 'utf8'), ts.ScriptTarget.Latest)),
    ),
  ).toEqual([]);
});
