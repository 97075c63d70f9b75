import { appendFile, mkdir } from 'node:fs/promises';
import { join, resolve } from 'node:path';
import { fromBinary, toJson } from '@bufbuild/protobuf';
import type { CallScope } from '../core/call.js';
import { misuse } from '../core/errors.js';
import type { Contribution, SiteBuild } from '../core/registration.js';
import { foldName } from '../data/repository/requests/field-names.js';
import { builtInBehavior, type RunBehavior } from '../site/behavior.js';
import { buildRoutes, findMethod, hasNoSideEffects, type RpcMethod } from '../site/rpc.js';
import { findDescriptor, getRegistry } from './grpc/descriptors.js';
import { encodePartial } from './grpc/messages.js';
import { changeFields, FieldChoice } from './protobuf/field-paths.js';

export interface RecordOptions {
  /** Each tenant's requests are added to `TENANT.jsonl` in this folder, which is relative to the working directory. */
  readonly folder: string;
  /** The share of calls to record, from 0 to 1. 0.01 when left out. */
  readonly rate?: number;
  /** Fields whose values must not be stored. They are left out of the request. */
  readonly mask?: readonly string[];
  /** The methods to record, as `Service/Method`. When left out, those that are marked as having no side effects. */
  readonly methods?: readonly string[];
  /** How many requests of one tenant a host records until it is restarted. 10,000 when left out. */
  readonly limit?: number;
}

/** A line of this size is added with one write, so the lines of several hosts do not mix. */
const MAX_LINE_BYTES = 65_536;

/** Records a sample of requests, for `polysite compare`. A failure to record is logged, and does not fail the call. */
export function recordRequests(options: RecordOptions): Contribution<'behaviors'> {
  return { registrations: [builtInBehavior('recordRequests', (site) => prepare(site, options))] };
}

function prepare(site: SiteBuild, { folder, rate = 0.01, mask, methods, limit = 10_000 }: RecordOptions): RunBehavior {
  const offered = [...buildRoutes(site).values()].map(({ method }) => method).filter(findDescriptor);
  const chosen =
    methods?.map((name) => findMethod(name, offered, 'The site does not offer')) ?? offered.filter(hasNoSideEffects);
  const masked = FieldChoice.of(mask);
  // A filter on a masked field has its value in the text.
  const maskedNames = (mask ?? []).map((path) => foldName(path.replace(/.*\./, '')));
  const problems = masked.listUnknown(offered.flatMap((method) => findDescriptor(method)?.input ?? []));
  if (!(rate >= 0 && rate <= 1)) problems.push('The rate must be from 0 to 1.');
  if (!(limit >= 0)) problems.push('The limit must be a number of requests.');
  if (problems.length > 0) throw misuse('BAD_BEHAVIOR', `recordRequests: ${problems.join(' ')}`);
  const paths = new Set(chosen.filter(({ requestStream }) => !requestStream).map(({ path }) => path));
  const [home, counts] = [resolve(folder), new Map<string, number>()];

  async function record({ tenant }: CallScope, method: RpcMethod, request: unknown): Promise<void> {
    const { filter } = request as { readonly filter?: unknown };
    if (typeof filter === 'string' && maskedNames.some((name) => foldName(filter).includes(name))) return;
    counts.set(tenant, (counts.get(tenant) ?? 0) + 1);
    const line = Buffer.from(
      `${JSON.stringify({ method: method.path, request: describe(method, request, masked) })}\n`,
    );
    if (line.length > MAX_LINE_BYTES) return;
    await mkdir(home, { recursive: true, mode: 0o700 });
    await appendFile(join(home, `${tenant}.jsonl`), line, { mode: 0o600 });
  }

  return (call, next) => {
    if (call.hasTenant && paths.has(call.method) && Math.random() < rate && (counts.get(call.tenant) ?? 0) < limit)
      call.onRequest = (method, request) =>
        void record(call, method as RpcMethod, request).catch((err) =>
          call.log.warn({ err }, 'a request was not recorded'),
        );
    return next();
  };
}

function describe(method: RpcMethod, request: unknown, masked: FieldChoice): unknown {
  const [type, registry] = [findDescriptor(method)?.input, method.descriptors && getRegistry(method.descriptors)];
  if (!type) return undefined;
  const message = fromBinary(type, encodePartial(method.requestType, request));
  const json = toJson(type, message, { registry, useProtoFieldName: true });
  return changeFields(json, (value, path) => {
    // A token holds the values that its list is sorted by.
    if (path.at(-1) === 'page_token') return '(a token)';
    return masked.find(path) ? undefined : value;
  });
}
