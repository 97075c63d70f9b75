import { inverted } from '../../data/model/codecs.js';
import type { Codec } from '../../data/model/property.js';
import { CodecCode } from './proposal.js';
import { isAmong, OFF_WORDS, ON_WORDS, TYPE_WORDS } from './vocabulary.js';
import { likeness, SAME_WORD, separate, splitWords } from './words.js';

const NEGATION = /^(not?|non|never|without)$/;
const NEGATIVE_PREFIX = /^(?:not?|non|un|in|im|dis)(?=.{4})/;
const STATE_WORDS = [...ON_WORDS, ...OFF_WORDS];

interface Meaning {
  /** The words, with no negation. Every word for a row's state is `active`. */
  readonly words: readonly string[];
  readonly isNegated: boolean;
}

/** A prefix negates only a state word or a word of the other name, so the `in` of `invoiced` does not. */
function readMeaning(name: string, other: string): Meaning {
  const known = [...STATE_WORDS, ...splitWords(other)];
  let isNegated = false;
  const words = splitWords(name)
    .flatMap((word) => (NEGATIVE_PREFIX.test(word) ? word : separate(word, [...STATE_WORDS, ...TYPE_WORDS.boolean])))
    .flatMap((word, index, all) => {
      // At the end of a name, `no` is a number.
      if (NEGATION.test(word) && index < all.length - 1) {
        isNegated = !isNegated;
        return [];
      }
      const rest = word.replace(NEGATIVE_PREFIX, '');
      const root = rest !== word && known.includes(rest) ? rest : word;
      if (root !== word) isNegated = !isNegated;
      if (isAmong(root, OFF_WORDS)) isNegated = !isNegated;
      else if (!isAmong(root, ON_WORDS)) return isAmong(root, TYPE_WORDS.boolean) ? [] : root;
      return 'active';
    });
  return { words, isNegated };
}

/**
 * Scores how well two flags' names say opposite things, as `deleted` and `ACTIVE_YN` do, or `paid` and `not_paid`.
 * It is 0 if they do not, and 1 if neither has a word that the other lacks.
 */
export function scoreOpposition(first: string, second: string): number {
  const [a, b] = [readMeaning(first, second), readMeaning(second, first)];
  if (a.isNegated === b.isNegated || a.words.includes('active') !== b.words.includes('active')) return 0;
  const [short, long] = a.words.length < b.words.length ? [a.words, b.words] : [b.words, a.words];
  const isWithin = short.length > 0 && short.every((word) => long.some((each) => likeness(word, each) >= SAME_WORD));
  return isWithin ? short.length / long.length : 0;
}

export function invertCodec(inner: CodecCode | undefined): CodecCode {
  const { codec, source = '', imports = [], definition } = inner ?? {};
  const opposite = inverted(codec as Codec<boolean> | undefined);
  return new CodecCode(opposite as never, `inverted(${source})`, ['inverted', ...imports], definition);
}
