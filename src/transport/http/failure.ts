import { reportFailure } from '../../calls/pipeline/outcome.js';
import type { Scope } from '../../calls/pipeline/scope.js';
import { PolysiteError, type StatusCode } from '../../core/errors.js';
import { describeFailure, encode } from '../grpc/status.js';

/** A complete response, ready to send. */
export interface Answer {
  readonly status: number;
  readonly headers: Record<string, string | string[]>;
  readonly body: string | Uint8Array;
}

const HTTP_STATUS: Readonly<Record<StatusCode, number>> = {
  CANCELLED: 499,
  INVALID_ARGUMENT: 400,
  DEADLINE_EXCEEDED: 504,
  NOT_FOUND: 404,
  ALREADY_EXISTS: 409,
  PERMISSION_DENIED: 403,
  RESOURCE_EXHAUSTED: 429,
  FAILED_PRECONDITION: 400,
  ABORTED: 409,
  OUT_OF_RANGE: 400,
  UNIMPLEMENTED: 501,
  INTERNAL: 500,
  UNAVAILABLE: 503,
  DATA_LOSS: 500,
  UNAUTHENTICATED: 401,
};

/** A refusal that has its own HTTP status, with no gRPC equivalent. */
export class HttpRefusal extends PolysiteError {
  constructor(
    readonly status: 404 | 405 | 415,
    reason: string,
    message: string,
    readonly headers: Readonly<Record<string, string>> = {},
  ) {
    super('UNIMPLEMENTED', message, { reason });
  }
}

/** A failure that adds fields to the JSON of a Connect error, for data that is too long for its details. */
export class DetailedFailure extends PolysiteError {
  constructor(
    error: PolysiteError,
    readonly httpFields: object,
  ) {
    super(error.code, error.message, error);
  }
}

export function unsupportedType(...types: string[]): HttpRefusal {
  const message = `The content-type must be ${types.join(' or ')}.`;
  return new HttpRefusal(415, 'UNSUPPORTED_CONTENT_TYPE', message, { 'accept-post': types.join(', ') });
}

export function methodNotAllowed(allow: string): HttpRefusal {
  return new HttpRefusal(405, 'METHOD_NOT_ALLOWED', `This path takes only ${allow}.`, { allow });
}

/** Logs a failure, and gives it the form of a unary Connect error, or the form that `build` makes. */
export function answerFailure(
  call: Scope,
  error: unknown,
  build: (error: PolysiteError, correlationId: string) => Answer = toAnswer,
): Answer {
  try {
    return build(reportFailure(call, error), call.correlationId);
  } catch (unsendable) {
    // An error's details come from the handler, and may be impossible to encode.
    return build(reportFailure(call, unsendable), call.correlationId);
  }
}

function toAnswer(error: PolysiteError, correlationId: string): Answer {
  const { code, retryAfterMs } = error;
  const refusal = error instanceof HttpRefusal ? error : undefined;
  return {
    status: refusal?.status ?? HTTP_STATUS[code],
    headers: {
      ...refusal?.headers,
      'content-type': 'application/json',
      'cache-control': 'no-store',
      ...(code === 'UNAUTHENTICATED' && { 'www-authenticate': 'Bearer' }),
      ...(retryAfterMs !== undefined && { 'retry-after': String(Math.max(0, Math.ceil(retryAfterMs / 1000))) }),
    },
    body: JSON.stringify(toConnectError(error, correlationId)),
  };
}

export function toConnectError(error: PolysiteError, correlationId: string): object {
  const { message, details } = describeFailure(error, correlationId);
  return {
    code: error.code === 'CANCELLED' ? 'canceled' : error.code.toLowerCase(),
    message,
    details: details.map(({ type, fields, debug }) => ({
      type,
      value: encode(fields).toString('base64').replace(/=+$/, ''),
      debug,
    })),
    ...(error as Partial<DetailedFailure>).httpFields,
  };
}
