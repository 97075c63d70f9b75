import type { Command } from 'commander';
import { listTenantPrefixes, listTenantQueries } from '../../calls/pipeline/resolvers.js';
import type { Config } from '../../host/config/schema.js';
import { DEFAULT_SITE } from '../../site/define-site.js';
import { buildRoutes } from '../../site/rpc.js';
import { formatAddress } from '../../transport/grpc/listener.js';
import { buildSiteDocument } from '../../transport/http/rest/document.js';
import { collectRestRoutes } from '../../transport/http/rest/routes.js';
import { type CommonOptions, openSites, setUpCommand } from './command.js';
import { print, say } from './output.js';

export function setUp(command: Command): void {
  setUpCommand(command, { example: 'openapi --site tci > openapi.json', json: false })
    .option('--site <id>', 'the site to describe (default: the only hosted site, or else "default")')
    .action(printDocument);
}

async function printDocument(options: CommonOptions & { readonly site?: string }, command: Command): Promise<void> {
  const { hosted, config, modules } = await openSites(options);
  const ids = [...hosted.sites.keys()];
  const id = options.site ?? (ids.length === 1 ? ids[0] : ids.find((each) => each === DEFAULT_SITE));
  if (id === undefined) command.error(`error: name a site with --site. These are hosted: ${ids.join(', ')}`);
  const site = hosted.site(id);
  const rest = collectRestRoutes([site], modules.routes);
  const { auth, resolvers, metadata, servers, http } = config;
  const accepted = {
    apiKey: Object.keys(servers).length > 0,
    bearer: auth.issuers.length + modules.credentials.length > 0,
    certificate: auth.certificates.length > 0 && http?.tls?.clientCa !== undefined,
  };
  const { document, problems } = buildSiteDocument({
    site: site.id,
    methods: [...buildRoutes(site).values()].filter(({ method }) => method.service !== ''),
    bindings: rest.routes.map(({ binding }) => binding),
    origin: findOrigin(http),
    schemes: (['apiKey', 'bearer', 'certificate'] as const).filter((each) => auth.mode !== 'none' && accepted[each]),
    tenant: {
      header: resolvers.includes('metadata') ? metadata.tenant : undefined,
      queries: listTenantQueries(resolvers),
      prefixes: listTenantPrefixes(resolvers),
    },
  });
  if (!http) say('warning: the config has no "http", so the host serves none of these paths.');
  for (const problem of [...rest.problems, ...problems]) say(`warning: ${problem}`);
  print(JSON.stringify(document, null, 2));
}

/** Returns empty text where the config does not tell the address that clients use. */
function findOrigin(http: Config['http']): string {
  if (!http || http.port === 0 || ['0.0.0.0', '::'].includes(http.host)) return '';
  return `${http.tls ? 'https' : 'http'}://${formatAddress(http.host, http.port)}`;
}
