import { invalidField } from '../../core/errors.js';
import type { TypedJson } from '../../rules/feel/typed-json.js';
import { distinct, type RuleSetKind } from '../../rules/sets/contract.js';
import type { CompiledRuleSet } from '../../rules/sets/execution.js';
import type { RuleListing } from '../../rules/sets/rule.js';
import { type AuditEntry, readLog } from './audit-log.js';
import { compileContent, type VersionContent } from './content.js';
import { findEffective, listCodes, requireCode, requireEffective } from './drafts.js';
import type { Actor, Level, ResolvedLevel } from './levels.js';
import type { StoreParts } from './parts.js';
import type { Version } from './versions.js';

interface RuleSetSummary {
  readonly code: string;
  readonly kind: RuleSetKind;
  /** What runs at the level, leaving canaries aside. Absent if the set has only inactive versions. */
  readonly inForce?: { readonly level: string; readonly version?: number; readonly inherited: boolean };
  /** The level's own newest version. */
  readonly newest?: Version;
}

/** A rule set in the form that an editor starts from. */
export interface ExportedSet extends Partial<VersionContent> {
  readonly code: string;
  readonly kind: RuleSetKind;
  readonly level: string;
  readonly version?: number;
  /** The level's newest version, or 0. The editor sends it back when saving. */
  readonly basedOn: number;
}

interface Paging {
  /** Lists only the items with a lower number. */
  readonly before?: number;
  readonly limit?: number;
}

const MAX_PAGE = 1000;

export function requireInteger(field: string, value: unknown, least: number, most: number): number {
  if (Number.isInteger(value) && (value as number) >= least && (value as number) <= most) return value as number;
  throw invalidField(field, `must be a whole number from ${least} to ${most}`);
}

export function requireVersion(field: string, value: unknown, least: 0 | 1): number {
  return requireInteger(field, value, least, 2 ** 31 - 1);
}

function checkPaging({ before, limit = 100 }: Paging): { before?: number; limit: number } {
  return {
    before: before === undefined ? before : requireVersion('before', before, 1),
    limit: requireInteger('limit', limit, 1, MAX_PAGE),
  };
}

/** Reads the store for a viewer. From the levels above their own, an actor sees only what is in force for them. */
export class Reading {
  constructor(private readonly parts: StoreParts) {}

  async list(actor: Actor, level: Level): Promise<RuleSetSummary[]> {
    const resolved = await this.#enter(actor, level);
    const { snapshot } = this.parts.inForce;
    const own = new Map((await this.parts.versions.newest(resolved.level)).map((version) => [version.code, version]));
    return [...new Set([...listCodes(snapshot, resolved), ...own.keys()])].sort().map((code) => {
      const [found, newest] = [findEffective(snapshot, resolved, code), own.get(code)];
      const inForce = found && {
        level: found.level,
        version: found.version,
        inherited: found.level !== resolved.level,
      };
      return { code, kind: (found ?? (newest as Version)).kind, inForce, newest };
    });
  }

  /** Exports one of the level's own versions, or else what is in force. A set of code rules has no document. */
  async export(actor: Actor, level: Level, code: string, version?: number): Promise<ExportedSet> {
    const [resolved, { versions, inForce }] = [await this.#enter(actor, level), this.parts];
    const basedOn = (await versions.page(resolved.level, requireCode(code), 1))[0]?.version ?? 0;
    if (version !== undefined) {
      const own = await versions.get(resolved.level, code, version);
      return { code, kind: own.kind, level: own.level, version, basedOn, ...(await versions.content(own)) };
    }
    const found = requireEffective(inForce.snapshot, resolved, code);
    // Inherited examples are left out, since a site's examples may come from any of its tenants.
    const content =
      found.live && (found.level === resolved.level ? found.live.content : { pins: found.live.content.pins });
    return {
      code,
      kind: found.kind,
      level: found.level,
      version: found.version,
      basedOn,
      ...content,
      document: found.document() as TypedJson,
    };
  }

  /** Returns the set's inputs and outputs, and for a flow those of each node. */
  async contract(
    actor: Actor,
    level: Level,
    code: string,
    version?: number,
  ): Promise<Omit<CompiledRuleSet, 'run' | 'check'>> {
    const [resolved, { versions, inForce }] = [await this.#enter(actor, level), this.parts];
    const compileOwn = async (own: number): Promise<CompiledRuleSet> => {
      const content = await versions.content(await versions.get(resolved.level, requireCode(code), own));
      return this.parts.compiling(() => compileContent(resolved.site, code, content));
    };
    const {
      run: _,
      check: __,
      ...contract
    } = version === undefined
      ? requireEffective(inForce.snapshot, resolved, code).compiled
      : await this.parts.pacing.job(resolved.level, () => compileOwn(version));
    // Code rules name only the inputs that they read, without types, so the set's declared inputs are added.
    const declared = Object.entries(
      (contract.kind === 'code' && resolved.site.sets.get(code)?.declared.inputs) || {},
    ).map(([name, type]) => ({ name, type }));
    return { ...contract, inputs: distinct([...declared, ...contract.inputs]) };
  }

  /** Lists the code rules that a flow at the level can name. */
  async catalog(
    actor: Actor,
    level: Level,
  ): Promise<(RuleListing & { code: string; dependsOn?: readonly string[]; hasEffect: boolean })[]> {
    const { site } = await this.#enter(actor, level);
    return [...site.rules.values()]
      .map(({ code, name, description, category, tags, inputs, outputs, dependsOn, execute }) => {
        const hasEffect = execute !== undefined;
        return { code, name, description, category, tags, inputs, outputs, dependsOn, hasEffect };
      })
      .sort((a, b) => (a.code < b.code ? -1 : 1));
  }

  /** Lists the newest first. */
  async versions(actor: Actor, level: Level, code: string, paging: Paging = {}): Promise<Version[]> {
    const [resolved, { before, limit }] = [await this.#enter(actor, level), checkPaging(paging)];
    return this.parts.versions.page(resolved.level, requireCode(code), limit, before);
  }

  async version(actor: Actor, level: Level, code: string, version: number): Promise<Version & VersionContent> {
    const { versions } = this.parts;
    const found = await versions.get((await this.#enter(actor, level)).level, requireCode(code), version);
    return { ...found, ...(await versions.content(found)) };
  }

  /** Lists the newest first. `before` is an entry's `seq`. */
  async log(
    actor: Actor,
    level: Level,
    { code, ...paging }: Paging & { readonly code?: string } = {},
  ): Promise<(AuditEntry & { seq: number })[]> {
    const resolved = await this.#enter(actor, level);
    return readLog(this.parts.control, resolved.level, {
      code: code === undefined ? code : requireCode(code),
      ...checkPaging(paging),
    });
  }

  async #enter(actor: Actor, level: Level): Promise<ResolvedLevel> {
    const resolved = await this.parts.enter(actor, level, 'viewer');
    // The caller's last request may have changed the store through another host.
    await this.parts.inForce.refresh();
    return resolved;
  }
}
