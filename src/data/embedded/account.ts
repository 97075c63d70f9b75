import { execFileSync } from 'node:child_process';
import { misuse } from '../../core/errors.js';

export interface Account {
  readonly uid: number;
  readonly gid: number;
}

/** PostgreSQL refuses to run as root. Undefined where this process is not root. */
export function serverAccount(): Account | undefined {
  if (process.getuid?.() !== 0) return undefined;
  for (const name of ['postgres', 'nobody']) {
    try {
      const id = (flag: string): number =>
        Number(execFileSync('id', [flag, name], { encoding: 'utf8', stdio: 'pipe' }));
      return { uid: id('-u'), gid: id('-g') };
    } catch {
      // No such account: try the next.
    }
  }
  throw misuse(
    'EMBEDDED_FAILED',
    'The embedded PostgreSQL cannot run as root, and there is no account "postgres" or "nobody".',
  );
}
