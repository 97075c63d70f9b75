import { dirname, resolve } from 'node:path';
import { ProblemsError } from '../../core/errors.js';
import { behaviorSections } from '../../host/config/behaviors.js';
import { readConfigFile } from '../../host/config/file.js';
import { keysAt } from '../../host/config/schema.js';

type Keys = Readonly<Record<string, unknown>>;

/** The sections that describe the application. Any other, a future one too, may name production resources. */
const KEPT = ['version', 'sites', 'settings', 'siteSettings', 'flags', 'limits', 'metadata', 'check', 'outbox'];

function isKept(key: string): boolean {
  // An unknown key is passed on, so that the host reports it.
  return KEPT.includes(key) || key in behaviorSections || !keysAt([]).includes(key);
}

/** The part of a deployment's config that a test host takes. */
export interface ApplicationConfig {
  readonly keys: Keys;
  /** False for a deployment that has none, so that its tests need none either. */
  readonly hasDatabase: boolean;
}

export function applicationConfig(given: string | Keys, overrides: Keys = {}): ApplicationConfig {
  // Module options may name production resources, so only the test's own modules are used.
  const dropped = Object.keys(overrides).filter((key) => !isKept(key) && key !== 'modules');
  if (dropped.length > 0) {
    const problems = dropped.map((key) => `${key} belongs to the deployment, and a test host does not use it.`);
    throw new ProblemsError('BAD_CONFIG', '"configOverrides"', problems);
  }
  const { data, folder } = typeof given === 'string' ? fromFile(given) : { data: given, folder: '.' };
  const sections = Object.fromEntries(Object.entries(data).filter(([key]) => isKept(key)));
  // Webhooks have the addresses of real receivers, so only the test's own are used.
  if (isMap(sections.outbox))
    sections.outbox = Object.fromEntries(Object.entries(sections.outbox).filter(([key]) => key !== 'webhooks'));
  const kept = merged(sections, overrides) as Keys;
  const near = (path: unknown): unknown =>
    typeof path === 'string' ? resolve(folder, path.trim().replaceAll('\\', '/')) : path;
  const located = (entry: unknown): unknown => {
    if (typeof entry === 'string') return entry.trim().startsWith('.') ? near(entry) : entry;
    return isMap(entry) && 'use' in entry ? { ...entry, use: located(entry.use) } : entry;
  };
  const modules = Array.isArray(kept.modules) ? kept.modules.map(located) : kept.modules;
  const store = isMap(data.catalog) ? String(data.catalog.store ?? 'control') : 'control';
  return {
    keys: { ...kept, sites: [kept.sites ?? []].flat().map(near), modules },
    hasDatabase: Object.keys(data.servers ?? {}).length > 0 || store.trim().toLowerCase() === 'control',
  };
}

function isMap(value: unknown): value is Keys {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

function merged(base: unknown, over: unknown): unknown {
  if (!isMap(base) || !isMap(over)) return over;
  return {
    ...base,
    ...Object.fromEntries(Object.entries(over).map(([key, value]) => [key, merged(base[key], value)])),
  };
}

/** A variable that only a dropped section refers to, such as a server's password, need not be set. */
function fromFile(file: string): { data: Keys; folder: string } {
  const source = readConfigFile(file, process.env);
  const data = source.data ?? {};
  if (!isMap(data))
    throw new ProblemsError('BAD_CONFIG', 'the config', [`${file}: the config must be a map of keys and values.`]);
  const parts = Object.entries(data).flatMap(([key, value]) => [
    { isUsed: isKept(key), start: source.findLine([key]) },
    ...Object.keys(key === 'outbox' && isMap(value) ? value : {}).map((inner) => ({
      isUsed: inner !== 'webhooks',
      start: source.findLine([key, inner]),
    })),
  ]);
  const problems = source.problems
    .filter(({ line }) => parts.findLast(({ start }) => start <= line)?.isUsed ?? true)
    .map(({ line, message }) => `${file}:${line}: ${message}.`);
  if (problems.length > 0) throw new ProblemsError('BAD_CONFIG', 'the config', problems);
  return { data, folder: dirname(file) };
}

/** The host reads its config before its first `await`, so no other code sees the variables missing. */
export function withoutDeploymentVariables<T>(open: () => T): T {
  const hidden = Object.entries(process.env).filter(([name]) => name.startsWith('POLYSITE_'));
  for (const [name] of hidden) delete process.env[name];
  try {
    return open();
  } finally {
    Object.assign(process.env, Object.fromEntries(hidden));
  }
}
