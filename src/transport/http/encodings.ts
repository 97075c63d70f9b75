import type { IncomingHttpHeaders } from 'node:http';
import { promisify } from 'node:util';
import { brotliCompress, brotliDecompress, constants, gunzip, gzip } from 'node:zlib';
import { getErrorCode, PolysiteError } from '../../core/errors.js';
import { quoted } from '../../core/suggest.js';
import { badMessage, tooLarge } from '../grpc/messages.js';
import type { Answer } from './failure.js';

interface Encoding {
  compress(bytes: string | Uint8Array): Promise<Buffer>;
  inflate(bytes: Buffer, options: { maxOutputLength: number }): Promise<Buffer>;
}

/** Brotli's own default is meant for files, and takes seconds for a megabyte. */
const QUICK = { params: { [constants.BROTLI_PARAM_QUALITY]: 4 } };
const ENCODINGS = new Map<string, Encoding>([
  ['gzip', { compress: promisify(gzip), inflate: promisify(gunzip) }],
  ['br', { compress: (bytes) => promisify(brotliCompress)(bytes, QUICK), inflate: promisify(brotliDecompress) }],
]);
const COMPRESS_FROM_BYTES = 1024;

export const SUPPORTED_ENCODINGS: string = [...ENCODINGS.keys()].join(', ');

/** Returns the function that decompresses the request, if it is compressed. That function stops at the limit. */
export function chooseInflater(
  given: string | undefined,
): ((bytes: Buffer, limit: number) => Promise<Buffer>) | undefined {
  const name = given?.toLowerCase() || 'identity';
  if (name === 'identity') return undefined;
  const encoding = ENCODINGS.get(name);
  if (!encoding) {
    const message = `The compression ${quoted(name)} is not supported. These are: ${SUPPORTED_ENCODINGS}, identity.`;
    throw new PolysiteError('UNIMPLEMENTED', message, { reason: 'UNSUPPORTED_ENCODING' });
  }
  return async (bytes, limit) =>
    bytes.length === 0
      ? bytes
      : encoding.inflate(bytes, { maxOutputLength: limit }).catch((error) => {
          throw getErrorCode(error) === 'ERR_BUFFER_TOO_LARGE'
            ? tooLarge('request', limit)
            : badMessage(`The request is not valid ${name} data.`, error);
        });
}

interface Compressor {
  readonly name: string;
  /** Returns undefined for a message that is too short to gain from it. */
  compress(bytes: string | Uint8Array): Promise<Buffer> | undefined;
}

/** Chooses the first encoding that the client lists and the host supports. */
export function chooseCompressor(accepted = ''): Compressor | undefined {
  for (const entry of accepted.toLowerCase().split(',')) {
    const [name = '', weight = ''] = entry.split(';').map((part) => part.trim());
    if (/^q=0(\.0*)?$/.test(weight)) continue;
    if (name === 'identity') break;
    const encoding = ENCODINGS.get(name);
    if (encoding)
      return { name, compress: (bytes) => (bytes.length < COMPRESS_FROM_BYTES ? undefined : encoding.compress(bytes)) };
  }
  return undefined;
}

/** Compresses a whole response, if the client accepts that. */
export function compressed(answer: Answer, request: IncomingHttpHeaders): Answer | Promise<Answer> {
  const compressor = chooseCompressor(request['accept-encoding'] ?? request['content-encoding']);
  const compressing = compressor?.compress(answer.body);
  if (!compressor || !compressing) return answer;
  const headers = { ...answer.headers, 'content-encoding': compressor.name, vary: 'accept-encoding' };
  return compressing.then((body) => ({ ...answer, headers, body }));
}
