import { quoted } from '../../../core/suggest.js';
import { plainExpression } from '../../feel/plain-syntax.js';
import { isFeel, tryParse } from './feel-text.js';
import { type Subject, translateCondition, translateExpression, Untranslatable } from './juel.js';
import { type Element, faultAt, findChild, isCamunda, readAttribute, readText } from './xml-reader.js';

const PATH = /^[A-Za-z_]\w*(\.[A-Za-z_]\w*)*$/;
/** The tools that may write JUEL without saying so. Flowable always does, and Camunda did in DMN 1.1 outside input entries. */
export const [CAMUNDA, OLD_CAMUNDA, FLOWABLE] = ['Camunda', 'old Camunda', 'Flowable'];
export const TOOLS: readonly (string | undefined)[] = [CAMUNDA, OLD_CAMUNDA, FLOWABLE];
/** What FEEL cannot have outside a string. */
const JUEL_SIGNS = /[$#]\{|==|&&|\|\||!(?!=)|['%]|^\.[a-z]|\w:\w+\(|\.\w+\(|\?.*:/i;
/** JUEL's operators that FEEL would take for part of a long name. `mod`, `not` and `empty` do occur in names. */
const JUEL_WORDS = /\s(?:eq|ne|lt|gt|le|ge|div)\s|\bnot\s+empty\s/;
/** A heading such as `driver's age` or `discount %`, which is read as the name of an input. */
const HEADING = /^(?:[\p{L}\d_ ./%-]|(?<=\p{L})'(?=\p{L})|\([\p{L}%]*\))+$/u;
const STRINGS = /"[^"\\]*(?:\\.[^"\\]*)*"/gs;
const SUBJECT = 'cellInput';

/** The language of a file's expressions, or the engine whose habits decide it. */
export function readLanguage(definitions: Element): string | undefined {
  const stated = readAttribute(definitions, 'expressionLanguage');
  if (stated !== undefined && !/(?<!b-)feel/i.test(stated)) return stated;
  if (/^https?:\/\/(www\.)?(flowable|activiti)\.(org|com)\//.test(definitions.attributes.namespace ?? ''))
    return FLOWABLE;
  if (!isCamunda(definitions)) return stated;
  return definitions.attributes['other:xmlns']?.includes('/20151101') ? OLD_CAMUNDA : CAMUNDA;
}

/** Camunda writes a name with spaces in backticks. */
function withoutBackticks(source: string): string {
  return source.replace(/"[^"\\]*(?:\\.[^"\\]*)*"|`([^`]+)`/gs, (whole, name) =>
    name && tryParse(name)?.type === 'name' ? name : whole,
  );
}

function translate(source: string, subject: Subject | undefined, language: string): string {
  if (!subject) return translateExpression(source);
  if (source.startsWith('not(')) throw new Untranslatable('"not(" in a cell');
  // Flowable puts the column's value before a cell that is not a whole expression.
  const isValue = language === FLOWABLE && !/^[$#]\{/.test(source);
  const start = /^([=!]=|[<>]|\.[a-z])/i.test(source) ? SUBJECT : isValue ? `${SUBJECT} == ` : '';
  return translateCondition(start + source, { ...subject, names: [SUBJECT, ...subject.names] });
}

/** Reads a text whose language is JUEL, or is left to the habits of its tool. */
function readJuel(element: Element, source: string, language: string, subject: Subject | undefined): string {
  const code = source.replace(STRINGS, '""');
  const isUsual = language !== CAMUNDA && (language !== OLD_CAMUNDA || !subject);
  const isCondition = readAttribute(element, 'typeRef') === 'boolean' && /\bnot\s+\w/.test(code);
  if (!isUsual && !isCondition && !JUEL_SIGNS.test(code) && !JUEL_WORDS.test(code)) return withoutBackticks(source);
  try {
    return translate(source, subject, language);
  } catch (error) {
    if (!(error instanceof Untranslatable)) throw error;
    // An index counts from 0 in JUEL, and from 1 in FEEL.
    const isJuel = !TOOLS.includes(language) || /\bfn_\w+\(/.test(code) || (isUsual && /[\w)]\[\s*\d/.test(code));
    const isHeading = element.name === 'inputExpression' && HEADING.test(source);
    const feel = withoutBackticks(source);
    if (!isJuel && (isHeading || isFeel(feel, subject ? 'tests' : 'expression'))) return feel;
    throw faultAt(element, `It is written in JUEL, and Polysite cannot translate ${error.message}. Write it in FEEL.`);
  }
}

/**
 * Returns the FEEL for an element's `text`, or '' if it has none. Plain JUEL is translated. In any other language only a
 * bare value or variable is accepted, since that means the same in all of them. `language` is the file's default, and
 * `subject` is the column of an input entry.
 */
export function feelIn(element: Element | undefined, language: string | undefined, subject?: Subject): string {
  if (!element) return '';
  if (findChild(element, 'importedValues'))
    throw faultAt(element, 'Its values are in another file, which is not read.');
  if (element.text.trim()) throw faultAt(element, 'Its FEEL must be inside a text element.');
  const [source = '', own = language ?? 'feel'] = [
    readText(element, 'text'),
    readAttribute(element, 'expressionLanguage'),
  ];
  if (source === '' || source === '-') return source;
  if (TOOLS.includes(own) || /^juel$/i.test(own)) return readJuel(element, source, own, subject);
  if (/(?<!b-)feel/i.test(own)) return /^[$#]\{/.test(source) ? readJuel(element, source, 'juel', subject) : source;
  // In other languages an input entry is a condition, and a string can hold code.
  const isBare = PATH.test(source) || (plainExpression(source) !== undefined && !/[$#]/.test(source));
  if (isBare && !subject) return source;
  throw faultAt(element, `It is written in ${quoted(own)}, and Polysite runs only FEEL and plain JUEL.`);
}
