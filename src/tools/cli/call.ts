import type { JsonValue } from '@bufbuild/protobuf';
import { type Command, InvalidArgumentError } from 'commander';
import type { CallScope } from '../../core/call.js';
import { getMessage, PolysiteError } from '../../core/errors.js';
import type { SqlEvent } from '../../data/connections/session.js';
import type { DialectName } from '../../data/sql/dialect.js';
import { withoutConstants } from '../../data/sql/sql-text.js';
import type { OpenHost } from '../../host/open-host.js';
import { findMethod, type RpcMethod } from '../../site/rpc.js';
import { getJsonCodec } from '../../transport/grpc/json.js';
import { type CommonOptions, collect, setUpCommand, withHost } from './command.js';
import { printJson } from './output.js';

interface CallOptions extends CommonOptions {
  readonly tenant: string;
  readonly as?: string;
  readonly role?: readonly string[];
  readonly data?: JsonValue;
  readonly sql?: boolean;
}

export function setUp(command: Command): void {
  setUpCommand(command, { example: `call OrderService/ListOrders --tenant acme --data '{"pageSize": 5}'` })
    .requiredOption('--tenant <id>', 'the tenant to call as')
    .option('--as <user>', "call as this user, who is held to the method's policy, and not as the host itself")
    .option('--role <name>', 'a role of that user; repeat it for several', collect)
    .option('--data <json>', 'the request; for a stream of requests, a list', parseJson)
    .option('--sql', "print the tenant's statements to standard error, without their values")
    .action((name: string, options: CallOptions) =>
      options.sql ? callShowingSql(name, options) : withHost(options, (host) => call(host, name, options)),
    );
}

function callShowingSql(name: string, options: CallOptions): Promise<void> {
  let engine: DialectName | undefined;
  const onSql = ({ tenant, sql }: SqlEvent): void => {
    if (engine && tenant === options.tenant) process.stderr.write(`${withoutConstants(sql, engine)}\n`);
  };
  const work = async (host: OpenHost): Promise<void> => {
    const { server } = await host.operations.catalog.require(options.tenant);
    engine = host.databases?.servers.get(server)?.dialect.name;
    await call(host, name, options);
  };
  return withHost(options, work, { onSql });
}

function parseJson(text: string): JsonValue {
  try {
    return JSON.parse(text);
  } catch (error) {
    throw new InvalidArgumentError(`It is not JSON: ${getMessage(error)}`);
  }
}

function findPath(name: string, methods: readonly RpcMethod[]): string {
  const { path, hostLevel } = findMethod(name, methods);
  if (!hostLevel) return path;
  throw new PolysiteError('UNIMPLEMENTED', `${path} runs for no tenant. Use the "tenant" and "key" commands.`);
}

async function call({ pipeline }: OpenHost, name: string, options: CallOptions): Promise<void> {
  const { tenant, json, data = {}, as: user, role: roles } = options;
  const principal = user !== undefined || roles ? { id: user ?? 'cli', roles, tenant } : undefined;
  const run = async (scope: CallScope): Promise<void> => {
    const { method, handle } = pipeline.route(scope);
    const codec = getJsonCodec(method);
    const requests = (method.requestStream && Array.isArray(data) ? data : [data]).map((each) => codec.request(each));
    async function* streamed(): AsyncIterable<unknown> {
      yield* requests;
    }
    const result = await handle(scope, method.requestStream ? streamed() : requests[0]);
    for await (const reply of method.responseStream ? (result as AsyncIterable<unknown>) : [result])
      printJson(codec.reply(reply));
  };
  await pipeline
    .runAs(tenant, (scope) => run(scope as CallScope), { name: findPath(name, pipeline.methods), principal })
    .catch((error) => {
      if (error instanceof PolysiteError) {
        const { code, reason, message, fields, rules } = error;
        if (json) printJson({ error: { code, reason, message, fields, rules } });
        process.stderr.write(`${code} (${reason}): `);
      }
      throw error;
    });
}
