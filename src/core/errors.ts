/** The gRPC status names. Every transport, and the command line, derives its own answer from these. */
export type StatusCode =
  | 'CANCELLED'
  | 'INVALID_ARGUMENT'
  | 'DEADLINE_EXCEEDED'
  | 'NOT_FOUND'
  | 'ALREADY_EXISTS'
  | 'PERMISSION_DENIED'
  | 'RESOURCE_EXHAUSTED'
  | 'FAILED_PRECONDITION'
  | 'ABORTED'
  | 'OUT_OF_RANGE'
  | 'UNIMPLEMENTED'
  | 'INTERNAL'
  | 'UNAVAILABLE'
  | 'DATA_LOSS'
  | 'UNAUTHENTICATED';

export interface FieldViolation {
  readonly field: string;
  readonly description: string;
}

export interface RuleViolation {
  readonly rule: string;
  readonly description: string;
}

export interface PolysiteErrorOptions {
  /** A stable UPPER_SNAKE_CASE name that callers can switch on. The status name when left out. */
  readonly reason?: string;
  readonly metadata?: Readonly<Record<string, string>>;
  readonly fields?: readonly FieldViolation[];
  readonly rules?: readonly RuleViolation[];
  readonly retryAfterMs?: number;
  /** Logged, never sent. */
  readonly cause?: unknown;
}

const BRAND = Symbol.for('polysite.error');
const FIELDS_IN_MESSAGE = 5;

/** A deliberate failure. It reaches the caller as it is, except that the message of an INTERNAL one is only logged. */
export class PolysiteError extends Error {
  override readonly name: string = 'PolysiteError';
  readonly code: StatusCode;
  readonly reason: string;
  readonly metadata: Readonly<Record<string, string>>;
  readonly fields: readonly FieldViolation[];
  readonly rules: readonly RuleViolation[];
  readonly retryAfterMs: number | undefined;

  constructor(code: StatusCode, message: string, options: PolysiteErrorOptions = {}) {
    super(message, options.cause === undefined ? undefined : { cause: options.cause });
    this.code = code;
    this.reason = options.reason ?? code;
    this.metadata = options.metadata ?? {};
    this.fields = options.fields ?? [];
    this.rules = options.rules ?? [];
    this.retryAfterMs = options.retryAfterMs;
    Object.defineProperty(this, BRAND, { value: true });
  }

  /** An INVALID_ARGUMENT that lists every wrong field. */
  static invalid(fields: readonly FieldViolation[]): PolysiteError {
    const shown = fields.slice(0, FIELDS_IN_MESSAGE).map(({ field, description }) => `${field} ${description}`);
    if (fields.length > shown.length) shown.push(`and ${fields.length - shown.length} more`);
    const message = `${shown.join('; ')}.`.replace(/\?\.$/, '?');
    return new PolysiteError('INVALID_ARGUMENT', message, { reason: 'VALIDATION_FAILED', fields });
  }

  /** Holds for errors made by another installed copy of the package too. */
  static override [Symbol.hasInstance](value: unknown): boolean {
    // biome-ignore lint/complexity/noThisInStatic: a subclass must keep the ordinary test
    if (this !== PolysiteError) return Function.prototype[Symbol.hasInstance].call(this, value);
    return typeof value === 'object' && value !== null && BRAND in value;
  }
}

/** Creates the error for a mistake in the program, as opposed to one in the request. */
export function misuse(reason: string, message: string): PolysiteError {
  return new PolysiteError('INTERNAL', message, { reason });
}

export function invalidField(field: string, description: string): PolysiteError {
  return PolysiteError.invalid([{ field, description }]);
}

export function invalidArgument(reason: string, message: string): PolysiteError {
  return new PolysiteError('INVALID_ARGUMENT', message, { reason });
}

export function unauthenticated(reason: string, message: string): PolysiteError {
  return new PolysiteError('UNAUTHENTICATED', message, { reason });
}

export function denied(reason: string, message: string): PolysiteError {
  return new PolysiteError('PERMISSION_DENIED', message, { reason });
}

export function notFound(reason: string, message: string): PolysiteError {
  return new PolysiteError('NOT_FOUND', message, { reason });
}

export function alreadyExists(reason: string, message: string): PolysiteError {
  return new PolysiteError('ALREADY_EXISTS', message, { reason });
}

export function failedPrecondition(reason: string, message: string): PolysiteError {
  return new PolysiteError('FAILED_PRECONDITION', message, { reason });
}

export function aborted(reason: string, message: string): PolysiteError {
  return new PolysiteError('ABORTED', message, { reason });
}

export function exhausted(reason: string, message: string, retryAfterMs?: number): PolysiteError {
  return new PolysiteError('RESOURCE_EXHAUSTED', message, { reason, retryAfterMs });
}

export function unavailable(reason: string, message: string, retryAfterMs?: number): PolysiteError {
  return new PolysiteError('UNAVAILABLE', message, { reason, retryAfterMs });
}

/** Reports several problems together, so that they can all be fixed at once. */
export class ProblemsError extends PolysiteError {
  readonly problems: readonly string[];

  constructor(reason: string, subject: string, problems: readonly string[]) {
    const count = problems.length === 1 ? '1 problem' : `${problems.length} problems`;
    super('INTERNAL', `${count} in ${subject}:\n${problems.map((problem) => `  - ${problem}`).join('\n')}`, { reason });
    this.problems = problems;
  }
}

export function getMessage(error: unknown): string {
  // A connection that is refused on several addresses fails with an AggregateError that has no message.
  if (error instanceof AggregateError && !error.message) return error.errors.map(getMessage).join('; ');
  return error instanceof Error ? error.message : String(error);
}

export function listProblems(error: unknown): readonly string[] {
  return error instanceof ProblemsError ? error.problems : [getMessage(error)];
}

/** The `code` of a system or driver error. */
export function getErrorCode(error: unknown): string | undefined {
  const code = (error as { code?: unknown } | null | undefined)?.code;
  return typeof code === 'string' ? code : undefined;
}

/** Returns an error's message with its cause. This is for operators: callers must not see the cause. */
export function explain(error: unknown): string {
  const message = getMessage(error);
  const cause = error instanceof Error && error.cause !== undefined ? getMessage(error.cause) : '';
  return message.includes(cause) ? message : `${message} (${cause})`;
}
