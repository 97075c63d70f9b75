import { type IncomingMessage, ServerResponse, STATUS_CODES } from 'node:http';
import { getErrorCode } from '../../core/errors.js';

const HEADERS = Object.entries({
  'x-content-type-options': 'nosniff',
  'x-frame-options': 'DENY',
  'referrer-policy': 'strict-origin-when-cross-origin',
  'permissions-policy': 'camera=(), geolocation=(), microphone=(), payment=(), usb=()',
});

const STATUSES: Readonly<Record<string, number>> = {
  ERR_HTTP_REQUEST_TIMEOUT: 408,
  HPE_CHUNK_EXTENSIONS_OVERFLOW: 413,
  HPE_HEADER_OVERFLOW: 431,
};

/** Sets the security headers at construction, so that responses which Node sends by itself have them too. */
export class GuardedResponse<Request extends IncomingMessage = IncomingMessage> extends ServerResponse<Request> {
  // Node passes options too, which its types leave out.
  constructor(...given: [request: Request]) {
    super(...given);
    for (const [name, value] of HEADERS) this.setHeader(name, value);
  }
}

/** Builds the raw response to a request that is malformed or has timed out. A broken connection gets none. */
export function refusalOfUnreadable(error: unknown, corsHeaders: object = {}): string | undefined {
  const code = String(getErrorCode(error));
  const status = STATUSES[code] ?? (code.startsWith('HPE_') ? 400 : undefined);
  const headers = [...HEADERS, ...Object.entries(corsHeaders)].map(([name, value]) => `${name}: ${value}\r\n`).join('');
  return status ? `HTTP/1.1 ${status} ${STATUS_CODES[status]}\r\nConnection: close\r\n${headers}\r\n` : undefined;
}
