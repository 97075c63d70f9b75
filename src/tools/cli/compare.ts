import { createReadStream, existsSync } from 'node:fs';
import { type Command, InvalidArgumentError, Option } from 'commander';
import { getMessage, invalidArgument, ProblemsError } from '../../core/errors.js';
import { isPlainObject } from '../../core/plain-object.js';
import { readTextFile } from '../../core/text-file.js';
import type { OpenHost } from '../../host/open-host.js';
import { findMethod } from '../../site/rpc.js';
import type { CallOptions } from '../../transport/client/client.js';
import { connect } from '../../transport/client/connect.js';
import { findDescriptor } from '../../transport/grpc/descriptors.js';
import { FieldChoice } from '../../transport/protobuf/field-paths.js';
import { compare } from '../compare/compare.js';
import type { Allowances } from '../compare/differences.js';
import type { Report, Summary } from '../compare/report.js';
import { serviceSide, tenantSide } from '../compare/sides.js';
import { atLeast, type CommonOptions, collect, setUpCommand, withHost } from './command.js';
import { count, print, printable, printJson, progress, say } from './output.js';

type Pairs = readonly (readonly [string, string])[];

interface Options extends CommonOptions {
  readonly tenant: string;
  readonly old?: string;
  readonly otherTenant?: string;
  readonly header?: Pairs;
  readonly headerEnv?: Pairs;
  readonly tls?: boolean;
  readonly ca?: string;
  readonly allow?: readonly string[];
  readonly ignore?: readonly string[];
  readonly unordered?: readonly string[];
  readonly mapIds?: Pairs;
  readonly tolerance?: Pairs;
  readonly concurrency?: number;
  readonly timeout: number;
}

const MAX_ID_FILE_BYTES = 256 * 1024 * 1024;
const SHOWN_CHARACTERS = 300;

function collectPair(text: string, earlier: Pairs = []): Pairs {
  const [, name, value] = /^([^=]+)=(.+)$/s.exec(text) ?? [];
  if (name === undefined || value === undefined) throw new InvalidArgumentError('It must have the form NAME=VALUE.');
  return [...earlier, [name, value]];
}

function collectTolerance(text: string, earlier: Pairs = []): Pairs {
  const [, field = '', amount] = /^(?:([^=]+)=)?(\d+(?:\.\d+)?)$/.exec(text) ?? [];
  if (amount === undefined) throw new InvalidArgumentError('Give an amount such as 0.01, or FIELD=0.01.');
  return [...earlier, [field, amount]];
}

export function setUp(command: Command): void {
  setUpCommand(command, { example: 'compare requests.jsonl --tenant acme --old 127.0.0.1:50052 --ignore created_at' })
    .requiredOption('--tenant <id>', 'the tenant to prove')
    .addOption(new Option('--old <address>', "the old service's gRPC address, as host:port").conflicts('otherTenant'))
    .option('--other-tenant <id>', 'compare with this tenant instead')
    .option('--header <name=value>', 'metadata for the old service; can be repeated', collectPair)
    .option(
      '--header-env <name=variable>',
      'the same, with the value from the environment, for a credential',
      collectPair,
    )
    .option('--tls', 'use TLS, as it does anyway for an address beyond loopback')
    .option('--no-tls', 'do not use TLS')
    .option('--ca <file>', "the authority that signed the old service's certificate")
    .option('--allow <method>', 'send this method too, although it may have side effects; can be repeated', collect)
    .option('--ignore <field>', 'do not compare this field; can be repeated', collect)
    .option(
      '--unordered <field>',
      "ignore the order of this list, or with `replies` of a stream's; can be repeated",
      collect,
    )
    .option(
      '--map-ids <field=file>',
      "a JSON object of this field's old ids and the tenant's; can be repeated",
      collectPair,
    )
    .option('--tolerance <[field=]amount>', 'how far numbers may differ; can be repeated', collectTolerance)
    .option('--concurrency <calls>', 'how many requests are in flight; 8, or 1 with --allow', atLeast(1))
    .option('--timeout <seconds>', 'how long one call may take', atLeast(0.001, { whole: false }), 30)
    .action(run);
}

function readIds(path: string): Map<string, string> {
  const refuse = (fault: string): Error => invalidArgument('BAD_ID_MAP', `${path} is not a map of ids: ${fault}.`);
  const text = readTextFile(path, MAX_ID_FILE_BYTES);
  let ids: unknown;
  try {
    ids = JSON.parse(text);
  } catch (error) {
    throw refuse(getMessage(error));
  }
  if (!isPlainObject(ids) || !Object.values(ids).every((id) => typeof id === 'string' || Number.isSafeInteger(id)))
    throw refuse('it must be an object such as {"17": "a3f1"}, with a long number in quotes');
  return new Map(Object.entries(ids).map(([old, id]) => [old, String(id)]));
}

function readAllowances({ ignore, unordered, mapIds = [], tolerance = [] }: Options): Allowances {
  return {
    ignored: FieldChoice.of(ignore),
    unordered: FieldChoice.of(unordered),
    ids: new FieldChoice(mapIds.map(([field, file]) => [field, readIds(file)] as const)),
    tolerances: new FieldChoice(tolerance.filter(([field]) => field !== '')),
    tolerance: tolerance.findLast(([field]) => field === '')?.[1],
  };
}

/** The client takes the credential, the tenant and the site as options, and not as headers. */
function readMetadata({ header = [], headerEnv = [] }: Options, command: Command): CallOptions {
  const read = (variable: string): string =>
    process.env[variable] || command.error('error: a variable of --header-env is not set');
  const pairs = [...header, ...headerEnv.map(([name, variable]) => [name, read(variable)] as const)];
  const all = Object.fromEntries(pairs.map(([name, value]) => [name.toLowerCase(), value]));
  const { 'x-api-key': apiKey, authorization, 'x-tenant-id': tenant, 'x-site-code': site, ...headers } = all;
  const token = authorization && /^bearer (.+)$/i.exec(authorization)?.[1];
  if (authorization && (apiKey || !token))
    command.error('error: send either x-api-key, or authorization with "Bearer"');
  return { headers, tenant, site, credential: token ? { token } : apiKey ? { apiKey } : 'none' };
}

async function run(file: string, options: Options, command: Command): Promise<void> {
  const { old, otherTenant, tenant, tls, ca } = options;
  if (old === undefined && otherTenant === undefined)
    command.error('error: name the other side with --old or --other-tenant');
  if (otherTenant === tenant) command.error('error: --other-tenant must be another tenant');
  if (file !== '-' && !existsSync(file))
    throw invalidArgument('FILE_UNREADABLE', `Cannot read ${file}: there is no such file.`);
  const [allowances, metadata] = [readAllowances(options), readMetadata(options, command)];
  const timeoutMs = options.timeout * 1000;
  const connection =
    old === undefined
      ? undefined
      : connect({ address: old, tls: ca === undefined ? tls : { ca }, timeoutMs, messageBytes: 2 ** 26 });
  const work = async (host: OpenHost): Promise<Report> => {
    const { site } = await host.operations.catalog.require(tenant);
    if (otherTenant !== undefined) await host.operations.catalog.require(otherTenant);
    const methods = host.pipeline.listMethods(site).filter(findDescriptor);
    const types = methods
      .flatMap((method) => findDescriptor(method) ?? [])
      .flatMap(({ input, output }) => [input, output]);
    const { ignored, ids, tolerances } = allowances;
    const unordered = FieldChoice.of(options.unordered?.filter((field) => field !== 'replies'));
    const problems = [ignored, unordered, ids, tolerances].flatMap((choice) => choice.listUnknown(types));
    if (problems.length > 0) throw new ProblemsError('UNKNOWN_FIELD', 'the options', problems);
    const allowed = (options.allow ?? []).map((name) => findMethod(name, methods, "The tenant's site does not offer"));
    let shownAt = 0;
    return compare({
      requests: file === '-' ? process.stdin : createReadStream(file),
      methods,
      allowed,
      other: connection
        ? serviceSide(connection, metadata)
        : tenantSide(host.pipeline, otherTenant as string, timeoutMs),
      tenant: tenantSide(host.pipeline, tenant, timeoutMs),
      allowances,
      // Writes must reach both sides in the order of the file.
      concurrency: options.concurrency ?? (allowed.length > 0 ? 1 : 8),
      onProgress(report) {
        if (performance.now() - shownAt < 200) return;
        shownAt = performance.now();
        progress(`Compared ${count(report.count('compared'), 'call')}, of which ${report.count('different')} differ…`);
      },
    });
  };
  const summary = (await withHost(options, work).finally(() => connection?.close())).summarize();
  if (options.json) printJson(summary);
  else printSummary(summary, otherTenant ?? 'old', tenant);
  const isProven = summary.compared > summary.refused;
  if (!isProven) say('No call was answered by both sides, so nothing is proven.');
  if (summary.different > 0 || !isProven) process.exitCode = 1;
}

function printSummary({ compared, different, methods }: Summary, other: string, tenant: string): void {
  const width = Math.max('request'.length, other.length, tenant.length) + 2;
  const show = (label: string, value: unknown): void => {
    const text = value === undefined ? '(none)' : JSON.stringify(value);
    const clipped = text.length > SHOWN_CHARACTERS ? `${text.slice(0, SHOWN_CHARACTERS)}…` : text;
    print(`    ${`${label}:`.padEnd(width)}${printable(clipped)}`);
  };
  for (const { method, skipped, differences, ...counts } of methods) {
    const notes = [
      `${count(counts.compared, 'call')}, ${counts.different} different`,
      counts.refused > 0 && `${counts.refused} refused by both sides`,
      skipped['page token'] && `${skipped['page token']} not sent, since a page token suits only one side`,
      skipped['side effects'] && `${skipped['side effects']} not sent without --allow`,
    ];
    print(`${method}: ${notes.filter(Boolean).join('; ')}`);
    for (const { field, calls, example } of differences) {
      print(`  ${printable(field)}: ${count(calls, 'call')}, such as line ${example.line}`);
      show('request', example.request);
      show(other, example.expected);
      show(tenant, example.actual);
    }
  }
  print(`${different} of ${count(compared, 'call')} ${different === 1 ? 'differs' : 'differ'}.`);
}
