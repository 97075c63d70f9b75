import { spawnSync } from 'node:child_process';
import { join } from 'node:path';
import { ROOT } from './package.js';

export const IMAGE = join(ROOT, 'test/compatibility/snapshots/protos.binpb');
const RULES = JSON.stringify({ version: 'v2', breaking: { use: ['FILE'] } });
const FINDINGS = 100;

function buf(args, input = undefined) {
  const { status, stdout, stderr, error } = spawnSync(join(ROOT, 'node_modules/.bin/buf'), args, { input });
  if (status !== 0 && (status !== FINDINGS || args[0] !== 'breaking')) throw error ?? new Error(`${stdout}${stderr}`);
  return stdout;
}

/** Of a folder with a `buf.yaml`. Images are compared, since buf would hold each module alone to the whole image. */
export const imageOf = (folder) => buf(['build', folder, '--exclude-source-info', '--output', '-']);

function findingsOf(after, before, image) {
  return buf(['breaking', after, '--against', before, '--config', RULES], image).toString().split('\n').filter(Boolean);
}

/** What the image breaks of the committed one. */
export const protoBreaks = (image) => findingsOf('-', IMAGE, image);

/** What the committed image lacks, and so does not protect. */
export const protoAdditions = (image) => findingsOf(IMAGE, '-', image);
