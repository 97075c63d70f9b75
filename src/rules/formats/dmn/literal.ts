import { quoted } from '../../../core/suggest.js';
import { plainExpression } from '../../feel/plain-syntax.js';
import { isFeel, tryParse } from './feel-text.js';
import { translateCondition, translateExpression, Untranslatable } from './juel.js';
import { type Element, faultAt, findChild, isCamunda, readAttribute, readText } from './xml-reader.js';

const PATH = /^[A-Za-z_]\w*(\.[A-Za-z_]\w*)*$/;
/** These engines take JUEL where a file names no language. */
export const [CAMUNDA, FLOWABLE] = ['Camunda', 'Flowable'];
/** What FEEL cannot have outside a string. */
const JUEL_SIGNS = /[$#]\{|==|&&|\|\||!(?!=)|['%]|^\.[a-z]|\w:\w+\(/i;
/** JUEL's operators that FEEL would take for part of a long name. */
const JUEL_WORDS = /\s(?:eq|ne|lt|gt|le|ge|div|mod)\s|\bnot\s+empty\s|\bfn_\w+\(|\.\w+\(/;
const STRINGS = /"[^"\\]*(?:\\.[^"\\]*)*"/gs;
const SUBJECT = 'cellInput';

/** The language of a file's expressions, or the engine whose habits decide it. */
export function readLanguage(definitions: Element): string | undefined {
  const stated = readAttribute(definitions, 'expressionLanguage');
  if (stated !== undefined && !/(?<!b-)feel/i.test(stated)) return stated;
  if (/^https?:\/\/(www\.)?(flowable|activiti)\.(org|com)\//.test(definitions.attributes.namespace ?? ''))
    return FLOWABLE;
  return isCamunda(definitions) ? CAMUNDA : stated;
}

/** Camunda writes a name with spaces in backticks. */
function withoutBackticks(source: string): string {
  return source.replace(/"[^"\\]*(?:\\.[^"\\]*)*"|`([^`]+)`/gs, (whole, name) =>
    name && tryParse(name)?.type === 'name' ? name : whole,
  );
}

function translate(source: string, subjects: readonly string[] | undefined, language: string): string {
  if (!subjects) return translateExpression(source);
  // Flowable puts the column's value before a cell that is not a whole expression.
  const isValue = language === FLOWABLE && !/^[$#]\{/.test(source);
  const start = /^([=!]=|[<>]|\.[a-z])/i.test(source) ? SUBJECT : isValue ? `${SUBJECT} == ` : '';
  return translateCondition(start + source, [SUBJECT, ...subjects]);
}

/**
 * Returns the FEEL for an element's `text`, or '' if it has none. Plain JUEL is translated. In any other language only a
 * bare value or variable is accepted, since that means the same in all of them. `language` is the file's default, and
 * `subjects` are the names that an input entry has for its column's value.
 */
export function feelIn(
  element: Element | undefined,
  language: string | undefined,
  subjects?: readonly string[],
): string {
  if (!element) return '';
  if (findChild(element, 'importedValues'))
    throw faultAt(element, 'Its values are in another file, which is not read.');
  if (element.text.trim()) throw faultAt(element, 'Its FEEL must be inside a text element.');
  const [source = '', own = language ?? 'feel'] = [
    readText(element, 'text'),
    readAttribute(element, 'expressionLanguage'),
  ];
  if (source === '' || source === '-') return source;
  const [isJuel, isHabit] = [/^juel$/i.test(own), own === CAMUNDA || own === FLOWABLE];
  if (!isJuel && !isHabit && !/(?<!b-)feel/i.test(own)) {
    // In other languages an input entry is a condition, and a string can hold code.
    const isBare = PATH.test(source) || (plainExpression(source) !== undefined && !/[$#]/.test(source));
    if (isBare && !subjects) return source;
    throw faultAt(element, `It is written in ${quoted(own)}, and Polysite runs only FEEL and plain JUEL.`);
  }
  const code = source.replace(STRINGS, '""');
  const looksLikeJuel = isHabit ? JUEL_SIGNS.test(code) || JUEL_WORDS.test(code) : /^[$#]\{/.test(code);
  if (!isJuel && !looksLikeJuel) return own === CAMUNDA ? withoutBackticks(source) : source;
  try {
    return translate(source, subjects, own);
  } catch (error) {
    if (!(error instanceof Untranslatable)) throw error;
    if (!isJuel && !/\bfn_\w+\(/.test(code) && isFeel(source, subjects ? 'tests' : 'expression')) return source;
    throw faultAt(element, `It is written in JUEL, and Polysite cannot translate ${error.message}. Write it in FEEL.`);
  }
}
