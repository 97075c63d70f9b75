// Writes the code that is generated from the protos. With --check it writes nothing, and fails if that is out of date.
import { execFileSync } from 'node:child_process';
import {
  cpSync,
  existsSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  rmSync,
  statSync,
  writeFileSync,
} from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { parse } from 'yaml';

process.chdir(fileURLToPath(new URL('..', import.meta.url)));

/**
 * The reference app's contract, the host's own, and the details of errors. The messages of a `wholeOnly` proto get no `create` or
 * `fromPartial`, because the package does not export them and only ever encodes whole ones.
 */
const TARGETS = [
  { protos: 'proto/terminal', code: 'sites/default/gen', descriptors: 'sites/default/gen/descriptors.binpb' },
  {
    protos: 'proto/polysite',
    wholeOnly: 'proto/polysite/v1/tenant.proto',
    code: 'src/host/admin/gen',
    descriptors: 'proto/polysite/v1/descriptors.binpb',
  },
  { protos: 'proto/google/rpc', descriptors: 'proto/google/rpc/descriptors.binpb' },
];

const wholeOnlyTemplate = parse(readFileSync('buf.gen.yaml', 'utf8'));
wholeOnlyTemplate.plugins[0].opt.push('outputPartialMethods=false');

const buf = (...args) => execFileSync('node_modules/.bin/buf', args, { stdio: 'inherit' });
const filesOf = (root, folder) =>
  (existsSync(join(root, folder)) ? readdirSync(join(root, folder), { recursive: true }) : [])
    .map((file) => join(folder, file))
    .filter((file) => statSync(join(root, file)).isFile());
const differ = (a, b) => !existsSync(a) || !existsSync(b) || !readFileSync(a).equals(readFileSync(b));

const scratch = mkdtempSync(join(tmpdir(), 'polysite-generate-'));
try {
  for (const { protos, wholeOnly, code, descriptors } of TARGETS) {
    const set = join(scratch, descriptors);
    mkdirSync(dirname(set), { recursive: true });
    buf('build', 'proto', '--path', protos, '--as-file-descriptor-set', '--exclude-source-info', '--output', set);
    if (!code) continue;
    buf('generate', '--path', protos, '--output', join(scratch, code));
    if (wholeOnly)
      buf(
        'generate',
        '--path',
        wholeOnly,
        '--template',
        JSON.stringify(wholeOnlyTemplate),
        '--output',
        join(scratch, code),
      );
    // Only options use these, and the generated code keeps options as bytes.
    for (const unused of ['google/api', 'google/protobuf/descriptor.ts'])
      rmSync(join(scratch, code, unused), { recursive: true, force: true });
    // ts-proto types a Struct's values as `any`, and messages are part of the public types.
    for (const file of filesOf(scratch, code).map((path) => join(scratch, path)))
      if (file.endsWith('.ts') && !file.includes(join('google', 'protobuf')))
        writeFileSync(file, readFileSync(file, 'utf8').replaceAll('[key: string]: any', '[key: string]: unknown'));
  }
  const files = TARGETS.flatMap(({ code, descriptors }) => [
    ...(code ? [...filesOf(scratch, code), ...filesOf('.', code)] : []),
    descriptors,
  ]);
  const stale = [...new Set(files)].filter((file) => differ(join(scratch, file), file));
  if (process.argv.includes('--check')) {
    console.log(
      stale.length === 0
        ? 'The generated code is current.'
        : `Out of date: ${stale.join(', ')}. Run "npm run generate".`,
    );
    process.exitCode = stale.length === 0 ? 0 : 1;
  } else {
    for (const file of stale) {
      if (existsSync(join(scratch, file))) cpSync(join(scratch, file), file);
      else rmSync(file);
    }
  }
} finally {
  rmSync(scratch, { recursive: true, force: true });
}
