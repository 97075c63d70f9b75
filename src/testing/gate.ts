import { Authenticator } from '../auth/authenticator.js';
import type { Credential, CredentialSource } from '../auth/credential.js';
import { Admission } from '../call/admission.js';
import { Pipeline } from '../call/pipeline.js';
import { resolverOf } from '../call/resolvers.js';
import type { Incoming } from '../core/call.js';
import type { Logger } from '../core/log.js';
import type { OpenHost } from '../host/host.js';
import { NO_SWITCHES } from '../host/no-database.js';
import { DriftGuard } from '../tenant/drift-guard.js';
import { Readiness } from '../tenant/readiness.js';

/** A request made in this process, which can carry what no header can: a credential that is taken on trust. */
export interface TestRequest extends Incoming {
  readonly credential: Credential | undefined;
}

const ON_TRUST: CredentialSource = { advice: 'a credential', verify: (request) => (request as TestRequest).credential };

/** A pipeline over the host's sites and catalog. Only its source of credentials differs from the listeners'. */
export function openTestGate({ config, operations, databases }: OpenHost, log: Logger): Pipeline {
  const { fleet, catalog, provisioner } = operations;
  const drift = new DriftGuard(operations, { sites: config.check.onStart, parallel: 1, log });
  const admission = new Admission({
    fleet,
    catalog,
    readiness: databases && new Readiness(provisioner, drift, databases.control),
    switches: databases?.switches ?? NO_SWITCHES,
    authenticator: new Authenticator([ON_TRUST]),
    everyone: undefined,
    resolvers: [resolverOf('metadata', config.metadata.tenant)],
    siteHeader: config.metadata.site,
  });
  const pipeline = new Pipeline(fleet, admission, log);
  (databases?.control ?? catalog.store).onChange(() => pipeline.review());
  return pipeline;
}
