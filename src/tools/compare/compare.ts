import { type DescMethod, fromBinary, fromJson, type JsonValue, toBinary, toJson } from '@bufbuild/protobuf';
import { getOrCreate } from '../../core/collections.js';
import { getMessage, invalidArgument, PolysiteError } from '../../core/errors.js';
import { isPlainObject } from '../../core/plain-object.js';
import { readLines } from '../../core/text-file.js';
import { type Descriptors, findMethod, hasNoSideEffects, type RpcMethod } from '../../site/rpc.js';
import { findDescriptor, getRegistry } from '../../transport/grpc/descriptors.js';
import { getJsonCodec } from '../../transport/grpc/json.js';
import { encodePartial } from '../../transport/grpc/messages.js';
import { type Allowances, type Difference, listDifferences, mapIds } from './differences.js';
import { Report } from './report.js';
import { type Side, Stop } from './sides.js';

export interface Comparison {
  /** JSON Lines, each with a `method` and a `request`. */
  readonly requests: AsyncIterable<Uint8Array>;
  /** The methods of the tenant's site that have descriptors. */
  readonly methods: readonly RpcMethod[];
  /** The methods that may be sent although they have side effects. */
  readonly allowed: readonly RpcMethod[];
  /** The old service or the other tenant, whose answers are the expected ones. */
  readonly other: Side;
  readonly tenant: Side;
  readonly allowances: Allowances;
  readonly concurrency: number;
  readonly onProgress: (report: Report) => void;
}

interface Outcome {
  readonly status: string;
  readonly message?: string;
  readonly replies: readonly Uint8Array[];
}

const MAX_LINE_CHARACTERS = 8 * 1024 * 1024;
/** Two such failures are not the same answer. They are no answer. */
const NO_ANSWER = ['INTERNAL', 'UNAVAILABLE', 'DEADLINE_EXCEEDED', 'CANCELLED', 'UNIMPLEMENTED', 'UNAUTHENTICATED'];

const badLine = (message: string, line: number): Error => invalidArgument('BAD_LINE', `Line ${line} ${message}`);

async function ask(side: Side, method: RpcMethod, requests: readonly Uint8Array[]): Promise<Outcome> {
  try {
    return { status: 'OK', replies: await side(method, requests) };
  } catch (error) {
    if (error instanceof Stop) throw error.failure;
    return {
      status: error instanceof PolysiteError ? error.code : 'INTERNAL',
      message: getMessage(error),
      replies: [],
    };
  }
}

/** Sends each request to both sides. Only the calls in flight and the report are in memory. */
export async function compare(comparison: Comparison): Promise<Report> {
  const report = new Report();
  const lines = readLines(comparison.requests, MAX_LINE_CHARACTERS, (message, line) => badLine(`${message}.`, line));
  const found = new Map<string, RpcMethod>();
  const work = async (): Promise<void> => {
    // Leaving the loop by an error ends the lines for the other loops too.
    for await (const { text, line } of lines) {
      if (text.trim() === '') continue;
      let request: Request;
      try {
        request = parseLine(text, line, comparison, found);
      } catch (error) {
        throw badLine(`is not a request: ${getMessage(error)}`, line);
      }
      await compareCall(request, comparison, report);
      comparison.onProgress(report);
    }
  };
  const ends = await Promise.allSettled(Array.from({ length: comparison.concurrency }, work));
  for (const end of ends) if (end.status === 'rejected') throw end.reason;
  return report;
}

interface Request {
  readonly line: number;
  readonly method: RpcMethod;
  /** The messages as JSON with the names of the `.proto`, and as each side is sent them. */
  readonly json: JsonValue[];
  readonly forOther: Uint8Array[];
  readonly forTenant: Uint8Array[];
}

function describe(method: RpcMethod): DescMethod & { readonly registry: ReturnType<typeof getRegistry> } {
  return { ...(findDescriptor(method) as DescMethod), registry: getRegistry(method.descriptors as Descriptors) };
}

function parseLine(
  text: string,
  line: number,
  { methods, allowances }: Comparison,
  found: Map<string, RpcMethod>,
): Request {
  const given: unknown = JSON.parse(text);
  const { method: name, request = {}, ...rest } = isPlainObject(given) ? given : { method: undefined };
  if (typeof name !== 'string' || Object.keys(rest).length > 0)
    throw new Error('it must be an object with a "method" and a "request", and nothing else.');
  const method = getOrCreate(found, name, () => findMethod(name, methods, "The tenant's site does not offer"));
  const { input, registry } = describe(method);
  const messages = (method.requestStream && Array.isArray(request) ? request : [request]) as JsonValue[];
  const forOther = messages.map((each) => encodePartial(method.requestType, getJsonCodec(method).request(each)));
  const json = forOther.map((bytes) => toJson(input, fromBinary(input, bytes), { registry, useProtoFieldName: true }));
  const forTenant = json.map((each) => toBinary(input, fromJson(input, mapIds(each, allowances), { registry })));
  return { line, method, json, forOther, forTenant };
}

async function compareCall(request: Request, comparison: Comparison, report: Report): Promise<void> {
  const { line, method, json, forOther, forTenant } = request;
  if (!hasNoSideEffects(method) && !comparison.allowed.includes(method))
    return report.skip(method.path, 'side effects');
  if (json.some((each) => isPlainObject(each) && each.page_token)) return report.skip(method.path, 'page token');
  const [expected, actual] = await Promise.all([
    ask(comparison.other, method, forOther),
    ask(comparison.tenant, method, forTenant),
  ]);
  const size = [...forOther, ...expected.replies, ...actual.replies].reduce((sum, { length }) => sum + length, 0);
  const example = { line, size, request: method.requestStream ? json : (json[0] as JsonValue) };
  const isAnswered = expected.status === 'OK' && actual.status === 'OK';
  const differences = isAnswered
    ? compareReplies(method, expected, actual, comparison.allowances)
    : compareStatuses(expected, actual);
  report.add(method.path, { isAnswered, differences, example });
}

function compareStatuses(expected: Outcome, actual: Outcome): Difference[] {
  if (expected.status === actual.status && !NO_ANSWER.includes(actual.status)) return [];
  const show = ({ status, message }: Outcome): string => (message ? `${status}: ${message}` : status);
  return [{ field: `(status ${expected.status}, ${actual.status})`, expected: show(expected), actual: show(actual) }];
}

function compareReplies(method: RpcMethod, expected: Outcome, actual: Outcome, allowances: Allowances): Difference[] {
  const { output, registry } = describe(method);
  const differences: Difference[] = [];
  const read = ({ replies }: Outcome): JsonValue => {
    const all = replies.map((bytes) => {
      const message = fromBinary(output, bytes);
      if (toBinary(output, message, { writeUnknownFields: false }).length < toBinary(output, message).length)
        differences[0] = {
          field: '(fields that the contract lacks)',
          expected: Buffer.from(bytes).toString('base64'),
          actual: undefined,
        };
      return toJson(output, message, { registry, useProtoFieldName: true, alwaysEmitImplicit: true });
    });
    // The replies of a stream are a field named `replies`, so that their order can be ignored too.
    return method.responseStream ? { replies: all } : (all[0] as JsonValue);
  };
  try {
    const [left, right] = [read(expected), read(actual)];
    return [...differences, ...listDifferences(left, right, allowances)];
  } catch (error) {
    return [{ field: '(a reply that cannot be read)', expected: getMessage(error), actual: undefined }];
  }
}
