import type { Pipeline } from '../../calls/pipeline/pipeline.js';
import { notFound } from '../../core/errors.js';
import { quoted } from '../../core/suggest.js';
import { compressed } from './encodings.js';
import type { Endpoint } from './endpoint.js';
import type { Answer } from './failure.js';

export interface ProbeOptions {
  readonly pipeline: Pipeline;
  /** Tells whether a site is serving, or the host if the name is empty. Undefined if the site is not hosted. */
  isServing(site: string): boolean | undefined;
  metrics(): Promise<{ contentType: string; body: string }>;
}

export const PROBES = ['/healthz', '/readyz', '/metrics'] as const;

const METRICS_ROLES = ['SysAdmin', 'Metrics'];

function answerStatus(serving: boolean): Answer {
  return {
    status: serving ? 200 : 503,
    headers: { 'content-type': 'application/json', 'cache-control': 'no-store' },
    body: JSON.stringify({ status: serving ? 'SERVING' : 'NOT_SERVING' }),
  };
}

export function probeEndpoints({ pipeline, isServing, metrics }: ProbeOptions): Endpoint[] {
  const probes: Record<(typeof PROBES)[number], Endpoint['serve']> = {
    '/healthz': () => answerStatus(true),
    '/readyz'({ query }) {
      const site = query.get('site') ?? '';
      const serving = isServing(site.toLowerCase());
      if (serving !== undefined) return answerStatus(serving);
      throw notFound('UNKNOWN_SITE', `There is no site ${quoted(site)} here.`);
    },
    async '/metrics'({ call, request }) {
      await pipeline.authorize(call.incoming, { roles: METRICS_ROLES });
      const { contentType, body } = await metrics();
      const headers = { 'content-type': contentType, 'cache-control': 'no-store' };
      return compressed({ status: 200, headers, body }, request.headers);
    },
  };
  return Object.entries(probes).map(([path, serve]) => ({
    method: 'GET',
    path,
    name: `GET ${path}`,
    hasTenant: false,
    serve,
  }));
}
