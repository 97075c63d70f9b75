import { z } from 'zod';
import type { TenantResolver } from '../../calls/pipeline/resolvers.js';
import {
  FLAGS,
  flag,
  headerName,
  MUST_BE_MAP,
  number,
  oneOf,
  seconds,
  section,
  text,
} from '../../core/config-fields.js';
import { getMessage } from '../../core/errors.js';
import { LOG_LEVELS } from '../../core/log.js';
import { isSqlServerAddress, parseAddress } from '../../data/dialects/sqlserver/address.js';
import { listedTenant } from '../../tenancy/tenants/stores/listed-store.js';
import { isLocalOrigin } from '../../transport/http/origins.js';
import { isModule, type Module } from '../module.js';
import { authSection } from './auth.js';
import { behaviorSections } from './behaviors.js';
import { grpcSection, httpSection, isLoopback } from './listeners.js';
import { outboxSection } from './outbox.js';

/** The value of a server's `url` that asks for the PostgreSQL in the data folder. */
export const EMBEDDED = 'embedded';

export const HOST_ROLES = ['both', 'serve', 'work'] as const;

const settings = z.record(z.string(), z.record(z.string(), z.unknown(), MUST_BE_MAP), MUST_BE_MAP);

function isPostgresUrl(url: string): boolean {
  return /^postgres(ql)?:\/\//.test(url) && URL.canParse(url.replace('@/', '@localhost/'));
}

/** A server's address. Its errors never quote it, because it holds a password. */
function address({ embedded = false } = {}): z.ZodType<string> {
  return text.superRefine((url, context) => {
    try {
      if (isSqlServerAddress(url)) parseAddress(url);
      else if (!isPostgresUrl(url) && !(embedded && url === EMBEDDED)) {
        const forms =
          'a postgres:// or mssql:// URL, with the password percent-encoded, or a connection string with "Server="';
        context.addIssue(`must be ${embedded ? `"${EMBEDDED}", ` : ''}${forms}`);
      }
    } catch (error) {
      context.addIssue(`cannot be used: ${getMessage(error)}`);
    }
  });
}

/** `on`, `off` or a percentage such as `25%`, as a number from 0 to 100. */
export const rollout: z.ZodType<number> = z.preprocess(
  (value) => {
    const text = String(value).trim().toLowerCase();
    return FLAGS.has(text)
      ? Number(FLAGS.get(text)) * 100
      : /^\d+(\.\d+)? ?%$/.test(text)
        ? Number.parseFloat(text)
        : undefined;
  },
  z.number('must be on, off, or a percentage such as 25%').max(100, 'must be at most 100%'),
);

const resolver = z.union(
  [
    z.enum(['metadata', 'api-key']),
    ...(['claim', 'path', 'query'] as const).map((kind) => z.strictObject({ [kind]: text })),
    z.strictObject({ subdomain: text.regex(/^(\*\.)?[\w.-]+(:\d+)?$/, 'must be a domain, such as app.example.com') }),
    z.strictObject({ custom: z.union([text, z.custom<TenantResolver>((value) => typeof value === 'function')]) }),
  ],
  'must be metadata, api-key, or one of claim, subdomain, path, query and custom with a value',
);

/** YAML reads `007` as 7 and `1e3` as 1000, so a number is not taken for an id. */
const tenantId = z
  .string({ error: ({ input }) => (input === undefined ? 'is required' : 'must be text: put it in quotes') })
  .pipe(text);
const tenant = listedTenant.extend({
  id: tenantId,
  flags: z
    .record(z.string(), flag, MUST_BE_MAP)
    .nullish()
    .transform((flags) => flags ?? undefined),
});

/** `from` is the folder that a package is looked for from. */
const moduleEntry = z
  .preprocess(
    (value) => (typeof value === 'string' || isModule(value) ? { use: value } : value),
    section({
      use: z.union([text, z.custom<Module>(isModule)], 'must be the name of a package, or the path of a file'),
      options: z.record(z.string(), z.unknown(), MUST_BE_MAP).nullish(),
    }),
  )
  .transform(({ use, options }) => ({ use, options: options ?? undefined, from: process.cwd() }));

const server = section({
  url: address({ embedded: true }),
  replicaUrl: address().optional(),
  directUrl: address().optional(),
  maxConnections: number(1, 10_000).default(12),
  maxConnectionsPerTenant: number(1, 10_000).optional(),
  prepare: flag.default(true),
  connectTimeoutSeconds: seconds(0.1).default(5),
  acquireTimeoutSeconds: seconds(0.1).default(15),
  idleTimeoutSeconds: seconds().default(30),
});

export const configSchema = section({
  version: z
    .literal([1, '1'], { error: 'must be 1, which is the only version that this Polysite reads' })
    .transform(Number)
    .default(1),
  sites: z
    .preprocess((value) => (typeof value === 'string' ? [value] : value), z.array(text, 'must be a list of folders'))
    .default([]),
  dataDir: text.default('.polysite'),
  servers: z.record(z.string(), server, MUST_BE_MAP).default({}),
  control: section({ server: text.optional(), staleSeconds: seconds().default(300) }).prefault({}),
  catalog: section({
    store: oneOf(['control', 'config', 'memory', 'http']).default('control'),
    tenants: z.array(tenant, 'must be a list').optional(),
    url: text
      .refine(
        (url) => /^https?:\/\/[^@]*$/.test(url) && URL.canParse(url),
        'must be an http:// or https:// URL with no password',
      )
      .optional(),
    headers: z
      .record(z.string(), text.regex(/^[ -~]*$/, 'must be one line of ASCII'), MUST_BE_MAP)
      // The message does not quote the name, in case a secret was put there by mistake.
      .refine(
        (headers) => Object.keys(headers).every((name) => /^[\w.-]+$/.test(name)),
        'has a key that is no header name',
      )
      .default({}),
  }).prefault({}),
  resolvers: z.array(resolver, 'must be a list').min(1, 'must not be empty').default(['metadata', 'api-key']),
  migrations: section({
    onStart: oneOf(['validate', 'migrate']).default('validate'),
    parallel: number(1, 1000).default(4),
    canary: z.array(tenantId, 'must be a list of tenants').default([]),
    waveSize: number(1, 1_000_000).optional(),
    wavePauseSeconds: seconds().default(0),
    maxFailures: number(1, 1_000_000).optional(),
    lockTimeoutSeconds: seconds().default(10),
    statementTimeoutSeconds: seconds().default(3600),
  }).prefault({}),
  check: section({ onStart: oneOf(['existing', 'all', 'none']).default('existing') }).prefault({}),
  flags: z.record(z.string(), rollout, MUST_BE_MAP).default({}),
  grpc: grpcSection,
  http: httpSection.optional(),
  modules: z.array(moduleEntry, 'must be a list').default([]),
  metadata: section({ tenant: headerName.default('x-tenant-id'), site: headerName.default('x-site-code') }).prefault(
    {},
  ),
  auth: authSection,
  ...behaviorSections,
  role: oneOf(HOST_ROLES).default('both'),
  outbox: outboxSection,
  limits: section({
    messageBytes: number(1024, 2 ** 30).default(4 * 1024 * 1024),
    defaultPageSize: number(1, 100_000).default(50),
    maxPageSize: number(1, 100_000).default(1000),
    calls: number(1, 10_000_000).default(10_000),
    callsPerTenant: number(1, 10_000_000).default(2500),
    callsPerConnection: number(1, 1_000_000).default(1000),
  }).prefault({}),
  shutdown: section({ noticeSeconds: seconds().default(0), drainSeconds: seconds().default(10) }).prefault({}),
  log: section({ level: oneOf(LOG_LEVELS).default('info'), sql: flag.default(false) }).prefault({}),
  settings: settings.default({}),
  siteSettings: z.record(z.string(), settings, MUST_BE_MAP).default({}),
});

export type Config = z.output<typeof configSchema>;

export interface ConfigProblem {
  readonly path: readonly PropertyKey[];
  readonly message: string;
}

/** Finds conflicts between keys. Each check parses only its own sections, so other errors do not hide it. */
export function crossProblems(input: Record<string, unknown>): ConfigProblem[] {
  const { shape } = configSchema;
  const problems: ConfigProblem[] = [];
  const [auth, limits, control] = [
    shape.auth.safeParse(input.auth).data,
    shape.limits.safeParse(input.limits).data,
    shape.control.safeParse(input.control).data,
  ];
  const exposed = ['grpc', 'http'].filter((listener) => {
    const host = (input[listener] as { host?: unknown } | undefined)?.host;
    return typeof host === 'string' && !isLoopback(host.trim());
  });
  if (auth?.mode === 'none' && !auth.allowNoneBeyondLoopback && exposed.length > 0) {
    problems.push({
      path: ['auth', 'mode'],
      message: `is none, so anyone who reaches ${exposed.join('.host or ')}.host could act as any tenant. Use required, or set auth.allowNoneBeyondLoopback`,
    });
  }
  const origins = shape.http.safeParse(input.http).data?.cors?.origins ?? [];
  const remote = origins.find((origin) => !isLocalOrigin(origin));
  if (auth?.mode === 'none' && !auth.allowNoneBeyondLoopback && remote) {
    problems.push({
      path: ['auth', 'mode'],
      message: `is none, so the pages of ${remote}, in http.cors.origins, could act as any tenant. Use required, or set auth.allowNoneBeyondLoopback`,
    });
  }
  if (limits && limits.defaultPageSize > limits.maxPageSize) {
    problems.push({
      path: ['limits', 'maxPageSize'],
      message: `must be at least limits.defaultPageSize, which is ${limits.defaultPageSize}`,
    });
  }
  const servers = Object.entries((input.servers ?? {}) as Record<string, Record<string, unknown> | undefined>);
  if (control?.server !== undefined && !servers.some(([name]) => name === control.server)) {
    problems.push({ path: ['control', 'server'], message: 'must be the name of one of the servers' });
  }
  const isSqlServer = (url: unknown): boolean => typeof url === 'string' && isSqlServerAddress(url.trim());
  const candidates = servers.filter(([name]) => name === (control?.server ?? name));
  if (candidates.length > 0 && candidates.every(([, options]) => isSqlServer(options?.url))) {
    problems.push({
      path: control?.server === undefined ? ['servers'] : ['control', 'server'],
      message: `must name a PostgreSQL server, for the control database. One with "url: ${EMBEDDED}" will do`,
    });
  }
  for (const [name, options] of servers) {
    for (const key of ['replicaUrl', 'directUrl'] as const) {
      if (options?.[key] && isSqlServer(options[key]) !== isSqlServer(options.url))
        problems.push({ path: ['servers', name, key], message: 'must be for the same engine as url' });
    }
  }
  const catalog = shape.catalog.safeParse(input.catalog).data;
  if (servers.length === 0 && catalog?.store === 'control') {
    problems.push({
      path: ['servers'],
      message: 'is required. A host with no database sets catalog.store to config, http or memory',
    });
  }
  if (servers.length === 0 && shape.migrations.safeParse(input.migrations).data?.onStart === 'migrate')
    problems.push({ path: ['migrations', 'onStart'], message: 'cannot be migrate on a host with no servers' });
  for (const [store, key] of [
    ['config', 'tenants'],
    ['http', 'url'],
  ] as const) {
    if (!catalog || (catalog.store === store) === (catalog[key] !== undefined)) continue;
    problems.push({
      path: ['catalog', key],
      message:
        catalog.store === store
          ? `is required${key === 'tenants' ? '. Write [] for none' : ''}`
          : `is only for "store: ${store}"`,
    });
  }
  // Two names for one place would let two tenants be given the same tables.
  for (const [name, options] of servers) {
    const [first] = servers.find(([, other]) => other?.url === options?.url) ?? [];
    if (options?.url && first !== name)
      problems.push({ path: ['servers', name, 'url'], message: `is the same as that of server "${first}"` });
  }
  return problems;
}

/** The keys that the section at `path` takes. */
export function keysAt(path: readonly PropertyKey[]): string[] {
  let schema: unknown = configSchema;
  for (const key of [...path, undefined]) {
    while (schema instanceof z.ZodPrefault || schema instanceof z.ZodOptional || schema instanceof z.ZodDefault)
      schema = schema.unwrap();
    if (key !== undefined)
      schema =
        schema instanceof z.ZodRecord
          ? schema.valueType
          : schema instanceof z.ZodArray
            ? schema.element
            : (schema as z.ZodObject).shape?.[key as string];
  }
  return Object.keys((schema as z.ZodObject | undefined)?.shape ?? {});
}
