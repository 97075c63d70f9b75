import type { Command } from 'commander';

interface ListedCommand {
  readonly usage: string;
  readonly summary: string;
  /** `setUp` adds the command's options and action, or a group's commands. */
  load(): Promise<{ setUp(command: Command): void }>;
}

/** What `--help` lists. A command's own file is loaded only when it is needed, since loading takes most of a short run. */
export const COMMANDS: readonly ListedCommand[] = [
  {
    usage: 'init <dir>',
    summary: 'write a small working project, which depends on this same Polysite',
    load: () => import('./init.js'),
  },
  { usage: 'serve', summary: 'serve the sites until SIGTERM or SIGINT', load: () => import('./serve.js') },
  {
    usage: 'call <service/method>',
    summary: 'run a method as a tenant, in this process, and print each reply as JSON',
    load: () => import('./call.js'),
  },
  {
    usage: 'generate [paths...]',
    summary: "write the types of the services in the sites' .proto files, or in the given files and folders",
    load: () => import('./generate.js'),
  },
  {
    usage: 'openapi',
    summary: "print an OpenAPI 3.1 document of a site's services",
    load: () => import('./openapi.js'),
  },
  {
    usage: 'compare <file>',
    summary: 'send the same requests to a tenant and to the old service or another tenant; exit 1 on a difference',
    load: () => import('./compare.js'),
  },
  {
    usage: 'doctor',
    summary: 'check the config, connections, roles, tenants, migrations, schemas and policies; exit 1 on a failure',
    load: () => import('./doctor.js'),
  },
  {
    usage: 'site',
    summary: 'look at the hosted sites, add one, and turn them off and on',
    load: () => import('./site.js'),
  },
  { usage: 'service', summary: 'write a service for each of some entities', load: () => import('./service.js') },
  { usage: 'tenant', summary: 'create, change, move and retire tenants', load: () => import('./tenant.js') },
  { usage: 'key', summary: 'manage API keys', load: () => import('./key.js') },
  { usage: 'migrate', summary: "change the tenants' tables", load: () => import('./migrate.js') },
  {
    usage: 'outbox',
    summary: 'list, retry and discard the events that tenants have published',
    load: () => import('./outbox.js'),
  },
  {
    usage: 'jobs',
    summary: 'list, retry, discard and run jobs, and show their schedules',
    load: () => import('./jobs.js'),
  },
  { usage: 'flag', summary: 'roll feature flags out, and kill them', load: () => import('./flag.js') },
  {
    usage: 'events',
    summary: "show the operators' log of tenants, sites and flags (for published events, see outbox)",
    load: () => import('./events.js'),
  },
  { usage: 'audit', summary: "show who changed a tenant's rows, and how", load: () => import('./audit.js') },
  {
    usage: 'feel [expression]',
    summary: 'evaluate a FEEL expression, and print its value as JSON',
    load: () => import('./feel.js'),
  },
  {
    usage: 'rules',
    summary: 'run, check and convert rule files, and find and verify code rules',
    load: () => import('./rules.js'),
  },
  { usage: 'license', summary: 'issue, activate and withdraw licences', load: () => import('./license.js') },
];
