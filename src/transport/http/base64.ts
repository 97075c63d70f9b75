import { badMessage } from '../grpc/messages.js';

/**
 * Decodes either alphabet of base64, in one piece or in several padded ones. `Buffer.from` alone would skip what is not
 * base64, and stop at the first padding.
 */
export function decodeBase64(text: string): Buffer {
  const bytes = Buffer.alloc(Math.ceil(text.length * 0.75));
  const pieces = /([\w+/-]+)={0,2}/y;
  let size = 0;
  while (pieces.lastIndex < text.length) {
    const [, digits] = pieces.exec(text) ?? [];
    if (!digits || digits.length % 4 === 1) throw badMessage('The request is not valid base64.');
    size += bytes.write(digits, size, 'base64');
  }
  return bytes.subarray(0, size);
}
