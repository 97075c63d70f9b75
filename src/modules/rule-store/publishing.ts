import { invalidField, PolysiteError } from '../../core/errors.js';
import type { Finding } from '../../rules/analysis/finding.js';
import { writeContent } from './content.js';
import { type Draft, reachedSites, requireCode } from './drafts.js';
import { type Actor, getSiteId, type Level, listHeirs, type ResolvedLevel, type Role, rolesFor } from './levels.js';
import { requireStatus } from './lifecycle.js';
import type { StoreParts } from './parts.js';
import { requireInteger, requireVersion } from './reading.js';
import type { Trying } from './trying.js';
import type { Rollout, Version, VersionKey } from './versions.js';

interface NewVersion extends Draft {
  /** The level's newest version that the author has seen, or 0 if it had none. */
  readonly basedOn: number;
  readonly note?: string;
}

const MAX_REMARK = 2000;
const MAX_CANARY_TENANTS = 1000;

function requireRemark(field: string, text: unknown): string {
  if (typeof text === 'string' && text.trim() !== '' && text.length <= MAX_REMARK) return text;
  throw invalidField(field, `must be text of 1 to ${MAX_REMARK} characters`);
}

function requireDeclaredResult(code: string, findings: readonly Finding[]): void {
  if (!findings[0]) return;
  throw new PolysiteError(
    'FAILED_PRECONDITION',
    `It does not give the result that ${code} declares. ${findings[0].message}`,
    {
      reason: 'RULE_RESULT_UNFIT',
      rules: findings.slice(0, 20).map(({ message }) => ({ rule: code, description: message })),
    },
  );
}

/** Makes the changes to the store. The host that makes a change has it in force by the time it responds. */
export class Publishing {
  constructor(
    private readonly parts: StoreParts,
    private readonly trying: Trying,
  ) {}

  async save(
    actor: Actor,
    level: Level,
    code: string,
    { basedOn, note, document, examples }: NewVersion,
  ): Promise<Version> {
    const resolved = await this.parts.enter(actor, level, 'author');
    const key = { level: resolved.level, code: requireCode(code), version: requireVersion('basedOn', basedOn, 0) };
    const remarks = { note: note === undefined || note === '' ? undefined : requireRemark('note', note) };
    const saved = await this.parts.pacing.job(resolved.level, async () => {
      const { content, compiled } = await this.trying.prepare(resolved, code, { document, examples });
      return { ...remarks, kind: compiled.kind, content: writeContent(content) };
    });
    // The tenant may have been purged meanwhile, and a new tenant with its id must not find this version.
    return this.parts.lifecycle.save(actor.name, key, saved, () => this.parts.enter(actor, level, 'author'));
  }

  async submit(actor: Actor, level: Level, code: string, version: number): Promise<Version> {
    return this.parts.lifecycle.submit(actor.name, await this.#key(actor, level, code, version, 'author'));
  }

  async approve(actor: Actor, level: Level, code: string, version: number): Promise<Version> {
    return this.parts.lifecycle.approve(actor.name, await this.#key(actor, level, code, version, 'approver'));
  }

  async reject(actor: Actor, level: Level, code: string, version: number, reason: string): Promise<Version> {
    const key = await this.#key(actor, level, code, version, 'approver');
    return this.parts.lifecycle.reject(actor.name, key, requireRemark('reason', reason));
  }

  /**
   * With `canary`, only some of a site's tenants get the version. Activate it again with `canary` to change the
   * rollout, whose other settings stay, or without `canary` to give it to all.
   */
  async activate(
    actor: Actor,
    level: Level,
    code: string,
    version: number,
    canary?: Partial<Rollout>,
  ): Promise<Version> {
    const { versions, lifecycle, inForce, pacing } = this.parts;
    const resolved = await this.parts.enter(actor, level, ...rolesFor('activator', this.parts.options));
    const stored = await versions.get(resolved.level, requireCode(code), version);
    requireStatus(stored, lifecycle.ready, 'activated');
    const rollout = canary && (await this.#buildRollout(resolved, code, canary, stored.rollout));
    const results = await pacing.job(resolved.level, async () => {
      const prepared = await this.trying.prepare(resolved, code, { version });
      requireDeclaredResult(code, await prepared.checkResult());
      return this.trying.examples(resolved, prepared);
    });
    const rules = results.flatMap(({ name, problems }) => problems.map((description) => ({ rule: name, description })));
    if (rules[0])
      throw new PolysiteError('FAILED_PRECONDITION', `The example "${rules[0].rule}" fails: ${rules[0].description}`, {
        reason: 'RULE_EXAMPLES_FAIL',
        rules: rules.slice(0, 20),
      });
    const activated = await lifecycle.activate(actor.name, stored, rollout);
    await inForce.refresh();
    return activated;
  }

  /** If no version is `active` afterwards, the level runs what it inherits, or its own code or file. */
  async rollBack(
    actor: Actor,
    level: Level,
    code: string,
    { from, reason }: { readonly from?: number; readonly reason?: string } = {},
  ): Promise<{ ended: Version; active: Version | undefined }> {
    const resolved = await this.parts.enter(actor, level, ...rolesFor('activator', this.parts.options));
    const outcome = await this.parts.lifecycle.rollBack(
      actor.name,
      { level: resolved.level, code: requireCode(code) },
      {
        from: from === undefined ? from : requireVersion('from', from, 1),
        reason: reason === undefined ? reason : requireRemark('reason', reason),
      },
    );
    await this.parts.inForce.refresh();
    return outcome;
  }

  async #key(actor: Actor, level: Level, code: string, version: number, role: Role): Promise<VersionKey> {
    return { level: (await this.parts.enter(actor, level, role)).level, code: requireCode(code), version };
  }

  async #buildRollout(
    resolved: ResolvedLevel,
    code: string,
    given: Partial<Rollout>,
    kept: Rollout = { tenants: [], percent: 0, maxErrorRate: 0.05, minRuns: 20 },
  ): Promise<Rollout> {
    const {
      tenants = kept.tenants,
      percent = kept.percent,
      maxErrorRate = kept.maxErrorRate,
      minRuns = kept.minRuns,
    } = given;
    const { host } = this.parts;

    if (resolved.tenant !== undefined)
      throw invalidField('canary', "is for a site's rule sets, which have many tenants");
    if (!(typeof percent === 'number' && percent >= 0 && percent <= 100))
      throw invalidField('canary.percent', 'must be a number from 0 to 100');
    if (!(typeof maxErrorRate === 'number' && maxErrorRate >= 0 && maxErrorRate <= 1))
      throw invalidField('canary.maxErrorRate', 'must be a number from 0 to 1');
    if (!Array.isArray(tenants) || tenants.length > MAX_CANARY_TENANTS)
      throw invalidField('canary.tenants', `must be a list of at most ${MAX_CANARY_TENANTS}`);
    if (tenants.length === 0 && percent === 0) throw invalidField('canary', 'needs tenants or a percent');
    const sites = reachedSites(resolved, code, listHeirs(host, resolved.site)).map(getSiteId);
    const ids = new Set<string>();
    for (const [index, id] of tenants.entries()) {
      const tenant = typeof id === 'string' ? await host.operations.catalog.read(id) : undefined;
      if (!tenant || !(sites.includes(tenant.site) || kept.tenants.includes(id)))
        throw invalidField(`canary.tenants[${index}]`, 'is not a tenant that the version would reach');
      ids.add(tenant.id);
    }
    return {
      tenants: [...ids],
      percent,
      maxErrorRate,
      minRuns: requireInteger('canary.minRuns', minRuns, 1, 1_000_000),
    };
  }
}
