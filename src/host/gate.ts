import { ApiKeyStore } from '../auth/api-keys.js';
import { Authenticator } from '../auth/authenticator.js';
import { principalOf } from '../auth/credential.js';
import { Admission, type AdmissionOptions } from '../call/admission.js';
import { Pipeline } from '../call/pipeline.js';
import type { Control } from '../control/control.js';
import type { Logger } from '../core/log.js';
import type { Config } from './config-schema.js';
import type { Host } from './host.js';

export interface GateParts
  extends Pick<AdmissionOptions, 'fleet' | 'catalog' | 'switches' | 'resolvers' | 'readiness'> {
  readonly config: Config;
  /** Undefined on a host with no database, which has no API keys. */
  readonly control: Control | undefined;
  readonly log: Logger;
  /** For the host's own services. It is whole only once the gate is open. */
  readonly host: Host;
}

/** Puts together what authenticates, admits and runs calls. */
export function openGate({ config, control, log, host: _, ...parts }: GateParts): {
  pipeline: Pipeline;
  keys: ApiKeyStore;
} {
  const { fleet, catalog } = parts;
  const keys = new ApiKeyStore(control, {
    tenant: (id) => catalog.read(id),
    requireTenant: (id) => catalog.require(id),
    requireSite: (id) => fleet.site(id),
  });
  const { mode, anonymousRoles: roles } = config.auth;
  const admission = new Admission({
    ...parts,
    authenticator: new Authenticator(control ? [keys] : []),
    everyone: mode === 'none' ? principalOf({ kind: 'anonymous', id: 'anonymous', roles }) : undefined,
    siteHeader: config.metadata.site,
  });
  const pipeline = new Pipeline(fleet, admission, log);
  for (const source of config.catalog.store === 'control' ? [control] : [control, catalog.store])
    source?.onChange(() => pipeline.review());
  return { pipeline, keys };
}
