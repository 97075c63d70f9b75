import type { ControlDatabase } from '../control/module-database.js';
import { linkOf, type StoredEntry } from './audit-log.js';

export interface AuditReport {
  readonly entries: number;
  /** The hash of the last entry. Kept elsewhere, it shows later that the log up to here has not been rewritten. */
  readonly head: string;
  readonly problems: readonly string[];
}

const PAGE = 2000;
/** Few, since the server hashes each one's content within a statement's time. */
const VERSIONS_PAGE = 50;
const MAX_PROBLEMS = 100;
const MAX_TRIES = 5;

type Logged = Pick<StoredEntry, 'status' | 'contentHash' | 'recordHash'>;

/** Follows the chain, and gathers what it says of each version. */
class Chain {
  seq = 0;
  hash = '';
  readonly problems: string[] = [];
  readonly versions = new Map<string, Map<string, Logged>>();
  hasAnchor = false;

  constructor(
    private readonly control: ControlDatabase,
    private readonly anchor: string | undefined,
  ) {}

  async readUpTo(end: string | null): Promise<void> {
    for (let rows = await this.#next(end); rows.length > 0; rows = await this.#next(end))
      for (const row of rows) this.#take(row as string[]);
  }

  #next(end: string | null): ReturnType<ControlDatabase['query']> {
    const sql = `select seq, level, code, entry, hash from polysite.rule_audit where seq > $1 and ($2::bigint is null or seq <= $2) order by seq limit ${PAGE}`;
    return this.control.query(sql, [String(this.seq), end]);
  }

  #take([seq, level = '', code, text = '', hash = '']: string[]): void {
    let entry: Partial<StoredEntry> = {};
    try {
      entry = JSON.parse(text) ?? {};
    } catch {
      // It is reported as changed.
    }
    const missing = Number(seq) - this.seq - 1;
    const isSame = entry.seq === Number(seq) && entry.level === level && entry.code === code;
    if (missing > 0)
      this.problems.push(
        `${missing === 1 ? `Entry ${this.seq + 1} is` : `Entries ${this.seq + 1} to ${Number(seq) - 1} are`} missing.`,
      );
    else if (!isSame || linkOf(this.hash, text) !== hash)
      this.problems.push(`Entry ${seq}, or the hash before it, has been changed.`);
    [this.seq, this.hash] = [Number(seq), hash];
    this.hasAnchor ||= hash === this.anchor;
    const own =
      entry.action === 'purged' ? new Map<string, Logged>() : (this.versions.get(level) ?? new Map<string, Logged>());
    const key = `${code} version ${entry.version}`;
    if (entry.action !== 'purged')
      own.set(key, {
        status: entry.status,
        recordHash: entry.recordHash,
        contentHash: entry.contentHash ?? own.get(key)?.contentHash,
      });
    this.versions.set(level, own);
  }
}

async function compareVersions(control: ControlDatabase, logged: Chain['versions']): Promise<string[]> {
  const [problems, seen] = [[] as string[], new Set<Logged>()];
  const digest = (column: string): string => `encode(sha256(convert_to(${column}, 'UTF8')), 'hex')`;
  const next = (after: string): ReturnType<ControlDatabase['query']> =>
    control.query(
      `select id, level, code, version, status, ${digest('content')}, ${digest('record')} from polysite.rule_versions where id > $1 order by id limit ${VERSIONS_PAGE}`,
      [after],
    );
  for (let rows = await next('0'); rows.length > 0; rows = await next(rows.at(-1)?.[0] as string)) {
    for (const [, level, code, version, status, contentHash, recordHash] of rows as string[][]) {
      const name = `${code} version ${version}`;
      const known = logged.get(level as string)?.get(name);
      if (known) seen.add(known);
      const isSame =
        known && known.status === status && known.contentHash === contentHash && known.recordHash === recordHash;
      if (!isSame) problems.push(`${name} at ${level} ${known ? 'is not as the log has it' : 'is not in the log'}.`);
    }
  }
  for (const [level, versions] of logged)
    for (const [name, known] of versions) if (!seen.has(known)) problems.push(`${name} at ${level} has been deleted.`);
  return problems;
}

/** Checks the chain, and each version against it. It takes no lock, and goes again where the store has changed meanwhile. */
export async function verifyAudit(control: ControlDatabase, anchor?: string): Promise<AuditReport> {
  const headNow = async (): Promise<string[]> =>
    ((await control.query('select seq, hash from polysite.rule_audit_head'))[0] ?? []) as string[];
  const chain = new Chain(control, anchor);
  for (let tries = 1; ; tries++) {
    const [seq = null, hash] = await headNow();
    await chain.readUpTo(seq);
    const differences = await compareVersions(control, chain.versions);
    const [beyond] = await control.query('select from polysite.rule_audit where seq > $1 limit 1', [seq]);
    const isStill = (await headNow())[1] === hash;
    if (!isStill && differences.length > 0 && tries < MAX_TRIES) continue;
    const problems = [
      ...chain.problems,
      ...(chain.seq !== Number(seq) || chain.hash !== hash || (isStill && beyond)
        ? ['The log does not end where its head says. Its last entries have been changed or removed.']
        : []),
      ...(anchor && !chain.hasAnchor
        ? ['No entry has the hash that was given, so the log has been rewritten since.']
        : []),
      ...differences,
    ];
    return { entries: chain.seq, head: chain.hash, problems: problems.slice(0, MAX_PROBLEMS) };
  }
}
