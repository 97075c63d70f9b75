import { getMessage, misuse } from '../../core/errors.js';
import type { ServiceDefinition } from '../../site/rpc.js';
import { encodePartial } from '../grpc/messages.js';
import type { Contract } from './client.js';

type Definition = ServiceDefinition['methods'][string] & {
  readonly options?: { readonly idempotencyLevel?: string };
};

/** One method of another service. */
export interface RemoteMethod {
  /** `package.Service/Method`. */
  readonly path: string;
  readonly requestStream: boolean;
  readonly responseStream: boolean;
  /** True if the contract declares that repeating the call changes nothing more. */
  readonly idempotent: boolean;
  encode(request: unknown): Buffer;
  decode(bytes: Buffer): unknown;
}

function remoteMethod(service: string, definition: Definition): RemoteMethod {
  const { name, requestType, requestStream, responseType, responseStream, options } = definition;
  const path = `${service}/${name}`;
  return {
    path,
    requestStream,
    responseStream,
    idempotent: ['NO_SIDE_EFFECTS', 'IDEMPOTENT'].includes(options?.idempotencyLevel ?? ''),
    encode(request) {
      try {
        // `loadRpc` checks the request itself, which is a bare value for a type such as StringValue.
        if (!('isLoaded' in requestType) && (typeof request !== 'object' || request === null))
          throw new Error('it must be an object');
        return encodePartial(requestType, request);
      } catch (error) {
        throw misuse('BAD_MESSAGE', `The request does not fit ${path}: ${getMessage(error)}.`);
      }
    },
    decode(bytes) {
      try {
        return responseType.decode(bytes);
      } catch (error) {
        throw misuse('BAD_REPLY', `The reply does not fit ${path}: ${getMessage(error)}.`);
      }
    },
  };
}

export function getDefinition(contract: Contract): ServiceDefinition {
  const found = (contract as { definition?: unknown } | undefined)?.definition ?? contract;
  const { fullName, methods } = (found ?? {}) as Partial<ServiceDefinition>;
  if (typeof fullName === 'string' && methods) return { fullName, methods };
  throw misuse(
    'BAD_CLIENT',
    'A client is made from a definition that ts-proto wrote with outputServices=generic-definitions, or from what loadRpc gives.',
  );
}

/** Collects the methods of the contracts, by their names in a client. */
export function collectMethods(contracts: readonly Contract[]): Map<string, RemoteMethod> {
  const found = new Map<string, RemoteMethod>();
  for (const { fullName, methods } of contracts.map(getDefinition)) {
    for (const [name, definition] of Object.entries(methods)) {
      const [earlier, method] = [found.get(name), remoteMethod(fullName, definition)];
      if (earlier)
        throw misuse(
          'BAD_CLIENT',
          `${earlier.path} and ${method.path} would both be "${name}". Use a client for each.`,
        );
      found.set(name, method);
    }
  }
  return found;
}
