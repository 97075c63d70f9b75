import { quoted } from '../../../core/suggest.js';
import { decodeText, encodingOf } from '../../../core/text-encoding.js';
import { refusal } from '../../decision-error.js';

const CONSONANT = '[b-df-hj-np-tv-xz]';

/**
 * What is not ASCII in Western text. The bytes of some letters are other letters in Central Europe, so those count only
 * where Western spelling puts them: `ñ` in `España`, and not in `Gdañsk`.
 */
const WESTERN = new RegExp(
  [
    '(?<=[a-z][à-ÿß]?)[áàâäåçéëíîóôöúüß]|[áàâäåçéëíîóôöúü](?=[à-ÿß]?[a-z])|(?<= )à(?= [a-z\\d])',
    '(?<=[aeiouáéíóú])ñ(?=[aeiouáéíóú])|ã(?=[oe])|õ(?=e)|(?<=a)ï|œ(?=[ui])|(?<=[oso]|br)û(?=[trl])',
    `(?<=${CONSONANT}|[iu])è(?=${CONSONANT}{1,2}u?e|s\\b|(?![a-z]))|ê(?=(?:[tmnlv]r?|ch)e|[ts]\\b|nci)`,
    `(?<![aeiouy])[øæ](?=${CONSONANT}|y)|(?<=[sd])ø(?![a-z])`,
    '[\u00a0€’…°§©®«»×•™]|(?<![a-z])[‘“”„–—]|[‘“”„–—](?![a-z])|£(?![a-zà-ÿ])|(?<=m)[²³](?![a-z])',
  ].join('|'),
  'iy',
);

function decoded(bytes: Uint8Array, encoding: string): string {
  const decoder = new TextDecoder(encoding, { fatal: true });
  // In one piece, some versions of Node read windows-1252 as ISO 8859-1, which lacks € and curly quotes.
  return (decoder.decode(bytes, { stream: true }) + decoder.decode()).replace(/\r\n?/g, '\n');
}

function western(bytes: Uint8Array): string {
  const text = decoded(bytes, 'windows-1252');
  for (const { index } of text.matchAll(/[\u0080-\uffff]/g)) {
    WESTERN.lastIndex = index;
    if (WESTERN.test(text)) continue;
    const word = text.slice(Math.max(0, index - 20), index).replace(/^.*[\s,;"]/s, '');
    throw refusal(
      `line ${text.slice(0, index).split('\n').length}`,
      `The text is not UTF-8, and its code page cannot be told: in windows-1252 it has ${quoted(
        word + text.slice(index, index + 20).replace(/[\n\t,;"].*/s, ''),
      )}. Save it as "CSV UTF-8", or name the encoding, as in --encoding windows-1250.`,
    );
  }
  return text;
}

/** A byte-order mark goes before `encoding`. With neither it is Unicode, or else windows-1252 where that reads well. */
export function decodeSheet(bytes: Uint8Array, encoding: string | undefined): string {
  const isMarked = encodingOf(bytes) !== 'UTF-8' || (bytes[0] === 0xef && bytes[1] === 0xbb && bytes[2] === 0xbf);
  if (encoding !== undefined && !isMarked) {
    try {
      return decoded(bytes, encoding);
    } catch (error) {
      throw refusal(
        '',
        error instanceof RangeError
          ? `There is no encoding ${quoted(encoding)}. Give one such as windows-1250 or shift_jis.`
          : `The text is not valid ${encoding}.`,
      );
    }
  }
  try {
    return decodeText(bytes, (message, line) => refusal(`line ${line}`, message.replace(/^t/, 'T')));
  } catch (error) {
    if (isMarked) throw error;
    return western(bytes);
  }
}
