import { invalidArgument, type PolysiteError } from '../../core/errors.js';

export function badUrl(): PolysiteError {
  return invalidArgument('BAD_URL', 'The URL is malformed.');
}

/** False for what a lenient decoder would replace: a broken escape, or bytes that are unescaped or are not UTF-8. */
export function isWellEncoded(text: string): boolean {
  try {
    decodeURIComponent(text);
    return !/[^!-~]/.test(text);
  } catch {
    return false;
  }
}
