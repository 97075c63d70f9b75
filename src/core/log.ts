import { pino } from 'pino';
import { codeOf } from './errors.js';
import { defineService, type Service } from './service.js';

export interface LogMethod {
  (message: string): void;
  /** An error goes in the field `err`. */
  (fields: object, message?: string): void;
}

export interface Logger {
  readonly debug: LogMethod;
  readonly info: LogMethod;
  readonly warn: LogMethod;
  readonly error: LogMethod;
  child(fields: Record<string, unknown>): Logger;
}

/** The host's logger. Within a call, prefer `call.log`, which names the site and tenant. */
export const Log: Service<Logger> = defineService('log');

export const LOG_LEVELS = ['debug', 'info', 'warn', 'error', 'silent'] as const;
type LogLevel = (typeof LOG_LEVELS)[number];

export interface LogDestination {
  write(line: string): void;
}

const MAX_CAUSES = 4;
const SECRET_NAMES = ['password', 'secret', 'token', 'apiKey', 'authorization', '["x-api-key"]'];

/** A password among `key=value` settings: in double quotes, which JSON may have escaped, in others, or bare. */
const SETTING = new RegExp(
  `\\b((?:password|pwd|client secret)\\s*=\\s*)(?:${[
    /\\"(?:[^"\\]|\\[^"]|\\"\\")*\\"/,
    /"(?![,}\]])(?:[^"]|"")*"/,
    /'(?:[^'"]|'')*'/,
    /\{[^}"]*\}/,
    /(?:[^;"\\\n]|\\[^"])*/,
  ]
    .map(({ source }) => source)
    .join('|')})`,
  'gi',
);

/** Masks API keys, users' tokens and the passwords in URLs and connection strings, wherever in the text they stand. */
export function maskSecrets(text: string): string {
  return text
    .replace(SETTING, '$1***')
    .replace(/(psk_[0-9a-f]{16}_)[\w-]+/g, '$1***')
    .replace(/(ps[arclx]_)[\w-]{43}/g, '$1***')
    .replace(/(:\/\/[^\s:/@"]{0,200}:)[^\s"/]{1,500}@/g, '$1***@');
}

/** Only these fields: a driver's error also carries the row that it refused. */
function describeError(error: unknown, depth = 0): unknown {
  if (!(error instanceof Error)) return String(error);
  const { name, message, stack, cause } = error;
  const described = { type: name, code: codeOf(error), message, stack };
  return cause === undefined || depth === MAX_CAUSES
    ? described
    : { ...described, cause: describeError(cause, depth + 1) };
}

/** One JSON object a line, on standard error unless told otherwise. */
export function createLogger(level: LogLevel, destination: LogDestination = process.stderr): Logger {
  return pino(
    {
      level,
      base: undefined,
      timestamp: pino.stdTimeFunctions.isoTime,
      formatters: { level: (label) => ({ level: label }) },
      serializers: { err: (error: unknown) => describeError(error) },
      redact: {
        paths: SECRET_NAMES.flatMap((name) => [name, name[0] === '[' ? `*${name}` : `*.${name}`]),
        censor: '***',
      },
    },
    { write: (line) => destination.write(maskSecrets(line)) },
  );
}
