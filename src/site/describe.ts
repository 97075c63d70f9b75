import type { KeyKind, Lifetime } from '../core/key.js';
import { maskSecrets } from '../core/mask-secrets.js';
import type { CompanyColumn } from '../data/model/layout.js';
import type { Table } from '../data/model/table.js';
import type { SiteContainer } from './container.js';
import { describeMap } from './describe-map.js';
import type { SiteFlag } from './flag.js';
import type { AppliedRegistration, Entry } from './graph.js';
import { getLifetime } from './graph-checks.js';
import type { SiteSettings } from './settings.js';

/** One line of `site show`: something that a site has, and the site that it comes from. */
export interface Fact {
  readonly kind: Exclude<KeyKind, 'settings' | 'own-table' | 'job-handler'> | 'setting' | 'column' | 'hook';
  readonly name: string;
  readonly value: string;
  readonly from: string;
  readonly lifetime?: Lifetime;
}

export interface Difference {
  readonly kind: Fact['kind'];
  readonly name: string;
  readonly a: Fact | null;
  readonly b: Fact | null;
}

const ORDER: readonly Fact['kind'][] = [
  'layout',
  'table',
  'column',
  'setting',
  'flag',
  'seeder',
  'service',
  'query',
  'rule',
  'rules',
  'operation',
  'step',
  'hook',
  'message',
  'validators',
  'event',
  'subscriber',
  'job',
  'policy',
  'behavior',
  'rpc',
];
const SECRET = /secret|password|passphrase|token|credential|key$/i;

export function describeSite(site: SiteContainer): Fact[] {
  const facts = [...site.graph.values()].flatMap((entry) => describeEntry(entry, site));
  return facts.sort((a, b) => ORDER.indexOf(a.kind) - ORDER.indexOf(b.kind));
}

export function diffSites(a: SiteContainer, b: SiteContainer): Difference[] {
  const index = (site: SiteContainer): Map<string, Fact> =>
    new Map(describeSite(site).map((fact) => [`${fact.kind} ${fact.name}`, fact]));
  const [left, right] = [index(a), index(b)];
  // Columns and settings are compared by value. Code also differs if it comes from different sites.
  const essence = (fact: Fact | undefined): string | undefined =>
    fact && (['layout', 'table', 'column', 'setting'].includes(fact.kind) ? fact.value : `${fact.value} ${fact.from}`);
  return [...new Map([...left, ...right])]
    .filter(([id]) => essence(left.get(id)) !== essence(right.get(id)))
    .map(([id, { kind, name }]) => ({ kind, name, a: left.get(id) ?? null, b: right.get(id) ?? null }))
    .sort((x, y) => ORDER.indexOf(x.kind) - ORDER.indexOf(y.kind));
}

function getLabel({ registration: { label, mode } }: AppliedRegistration): string {
  return label ?? (mode === 'set' || mode === 'ensure' ? 'provide' : mode);
}

function describeEntry(entry: Entry, site: SiteContainer): Fact[] {
  const { key, registrations } = entry;
  const { kind, name } = key;
  const base = registrations[0] as AppliedRegistration;
  if (kind === 'service' && name.startsWith('polysite.')) return [];
  switch (kind) {
    case 'job':
    case 'own-table':
      return [];
    case 'validators':
      return registrations.slice(1).map((placed, index) => ({
        kind,
        name: `${name} #${index + 1}`,
        value: getLabel(placed),
        from: placed.origin,
      }));
    case 'table':
      return describeMap(site.value(key) as Table, show).map(({ from = base.origin, ...fact }) => ({ ...fact, from }));
    case 'settings':
      return settingFacts(name, site.value(key) as SiteSettings, base.origin);
    case 'layout': {
      const value = site.value(key);
      const { company, name: column } = Object(value) as Partial<CompanyColumn>;
      const plain = company ? `${column}, holding the company` : String(typeof value === 'object' || value);
      const shown = typeof value === 'function' ? `a function of ${base.origin}` : plain;
      return [{ kind, name, value: shown, from: base.origin }];
    }
    case 'flag': {
      const percent = (site.value(key) as SiteFlag).percent();
      return [{ kind, name, value: `${percent}% of tenants`, from: registrations.at(-1)?.origin ?? '' }];
    }
    case 'step':
      return registrations.map((placed, index) => ({
        kind: index === 0 ? 'step' : 'hook',
        name: index === 0 ? name : `${name} #${index}`,
        value: getLabel(placed),
        from: placed.origin,
      }));
    default: {
      const value = registrations
        .map((placed) => (registrations.length > 1 ? `${getLabel(placed)} (${placed.origin})` : getLabel(placed)))
        .join(', ');
      const from = registrations.at(-1)?.origin ?? '';
      return [
        {
          kind: kind === 'job-handler' ? 'job' : kind,
          name,
          value,
          from,
          ...(kind === 'service' && { lifetime: getLifetime(entry) }),
        },
      ];
    }
  }
}

function settingFacts(group: string, { values, sources }: SiteSettings, origin: string): Fact[] {
  return Object.entries(values).map(([setting, value]) => ({
    kind: 'setting',
    name: `${group}.${setting}`,
    value: SECRET.test(setting) ? '***' : show(value),
    from: sources.findLast((source) => source.values[setting] !== undefined)?.origin ?? origin,
  }));
}

function show(value: unknown): string {
  const shown = (name: string, part: unknown): unknown => {
    if (typeof part !== 'object' && SECRET.test(name)) return '***';
    return typeof part === 'bigint' ? String(part) : part;
  };
  return maskSecrets(JSON.stringify(value, shown) ?? 'not set');
}

/** Settings for display: a value whose name suggests a secret is masked. */
export function withoutSecrets(settings: object): unknown {
  return JSON.parse(show(settings));
}
