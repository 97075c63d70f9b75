import { hash } from 'node:crypto';
import { sortedJson } from '../../core/sorted-json.js';
import type { Dialect } from '../../data/dialects/dialect.js';
import { builderCalls } from './builder-calls.js';

/** Only data counts towards a checksum, so a codec stands for its name and a function is left out. */
function toChecksumValue(value: unknown): unknown {
  if (typeof value === 'bigint') return String(value);
  if (typeof value === 'function') return undefined;
  if (typeof value !== 'object' || value === null || Array.isArray(value)) return value;
  return 'encode' in value && 'name' in value && typeof value.encode === 'function' ? value.name : value;
}

/**
 * The checksum covers what the migration does, not its text. It is not affected by compilation, line endings,
 * comments, a site's map, or the version of the code that writes the SQL.
 */
export function computeChecksum(requests: readonly unknown[]): string {
  return hash('sha256', sortedJson(requests, toChecksumValue)).slice(0, 32);
}

/** A use of knex's builder as it counts towards a checksum, with a marker in place of each of the site's names. */
export function describeBuild(
  build: (...builders: never[]) => unknown,
  markers: ReadonlyMap<string, string>,
  { quote }: Dialect,
): string {
  const neutral = (value: unknown): unknown =>
    typeof value === 'string'
      ? (markers.get(value) ??
        [...markers].reduce((text, [name, marker]) => text.replaceAll(quote(name), marker), value))
      : toChecksumValue(value);
  return sortedJson(builderCalls(build), neutral);
}
