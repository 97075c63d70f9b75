// Rewrites snapshots/ from the current code: npx tsx test/compatibility/refresh.ts [--accept]
import { execFileSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { parseArgs } from 'node:util';
import { ROOT } from './surface/package.js';
import { IMAGE, imageOf, protoBreaks } from './surface/protos.js';
import { changesOf, committed, fileOf, SNAPSHOTS } from './surface/snapshots.js';

const { accept } = parseArgs({ options: { accept: { type: 'boolean' } } }).values;

function refuse(lines, advice) {
  console.error(`${lines.join('\n')}\n\nNothing was written. ${advice}`);
  process.exit(1);
}

execFileSync(process.execPath, ['scripts/set-up.js'], { cwd: ROOT, stdio: 'inherit' });
const image = imageOf(ROOT);
const breaks = protoBreaks(image);
if (breaks.length > 0) refuse(breaks, 'These changes of the protos break their callers.');

const taken = await Promise.all(Object.entries(SNAPSHOTS).map(async ([name, take]) => [name, `${await take()}\n`]));
const gone = taken.flatMap(([name, text]) => changesOf(committed(name), text).gone.map((line) => `${name}: ${line}`));
if (gone.length > 0 && !accept)
  refuse(gone, 'These lines are gone or changed. If every program that relied on them still works, add --accept.');

writeFileSync(IMAGE, image);
for (const [name, text] of taken) writeFileSync(fileOf(name), text);
console.log('Read the difference before you commit it: git diff test/compatibility/snapshots');
