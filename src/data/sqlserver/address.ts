import type { config } from 'mssql';
import { loadMssql } from './package.js';

const URL_FORM = /^(mssql|sqlserver):\/\//i;
const ADO_FORM = /(^|;)\s*(server|data source|address|addr|network address)\s*=/i;
/** A named instance may follow the host, after a backslash. */
const URL_PARTS = /^\w+:\/\/(?:([^:@/]*)(?::([^@/]*))?@)?(\[[^\]]+\]|[^:/?;@]+)(?::(\d+))?(?:\/([^?]*))?(?:\?(.*))?$/;

export function isSqlServerAddress(text: string): boolean {
  return URL_FORM.test(text) || (!/^\w+:\/\//.test(text) && ADO_FORM.test(text));
}

function adoOf(url: string): string {
  const [, user, password, host, port, database, query] = URL_PARTS.exec(url) ?? [];
  if (!host)
    throw new Error(
      'it is not of the form mssql://user:password@host:port/database, with the password percent-encoded',
    );
  const decode = (text: string | undefined): string | undefined => text && decodeURIComponent(text);
  const settings = {
    Server: `${decode(host)?.replace(/^\[|\]$/g, '')}${port ? `,${port}` : ''}`,
    'User Id': decode(user),
    Password: decode(password),
    Database: decode(database),
    ...Object.fromEntries(new URLSearchParams(query)),
  };
  return Object.entries(settings)
    .flatMap(([key, value]) => (value ? `${key}="${value.replaceAll('"', '""')}"` : []))
    .join(';');
}

/** Reads a URL or an ADO.NET connection string. Its errors never quote the text, which holds a password. */
export function parseAddress(text: string): config {
  const ado = URL_FORM.test(text) ? adoOf(text) : text;
  if (/(^|;)\s*(integrated security|trusted_connection)\s*=\s*"?(true|yes|sspi)/i.test(ado))
    throw new Error('the driver has no integrated security: give "User Id=DOMAIN\\name" and "Password"');
  let parsed: config;
  try {
    parsed = loadMssql().ConnectionPool.parseConnectionString(ado) as config;
  } catch {
    throw new Error(/=\s*np:/i.test(ado) ? 'named pipes are not supported' : 'it has a setting that cannot be read');
  }
  const { server, port = 1433, database, options = {} } = parsed;
  if (!server || !(port >= 1 && port <= 65_535)) throw new Error('it must name a server, and a port from 1 to 65535');
  if (!database) throw new Error('it must name a database');
  // As in ADO.NET a port goes before an instance's name, which the driver would look up instead.
  const hasPort = /(^|;)\s*(server|data source|address|addr|network address)\s*=[^;]*,\s*\d/i.test(ado);
  return { ...parsed, options: { ...options, instanceName: hasPort ? undefined : options.instanceName } };
}
