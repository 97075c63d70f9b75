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

/** A prefix counts only before a known word or one of the other name: `unpaid` is not `paid`, but `invoiced` is no negation. */
function readMeaning(name: string, other: string): Meaning {
  const known = [...STATE_WORDS, ...splitWords(other)];
  let isNegated = false;
  const words = splitWords(name)
    .flatMap((word) => (NEGATIVE_PREFIX.test(word) ? word : separate(word, STATE_WORDS)))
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

/** Whether two flags' names say opposite things, as `deleted` and `ACTIVE_YN` do, or `paid` and `not_paid`. */
export function areOpposites(first: string, second: string): boolean {
  const [a, b] = [readMeaning(first, second), readMeaning(second, first)];
  return (
    a.isNegated !== b.isNegated && a.words.some((word) => b.words.some((each) => likeness(word, each) >= SAME_WORD))
  );
}

export function invertCodec(inner: CodecCode | undefined): CodecCode {
  const { codec, source = '', imports = [], definition } = inner ?? {};
  const opposite = inverted(codec as Codec<boolean> | undefined);
  return new CodecCode(opposite as never, `inverted(${source})`, ['inverted', ...imports], definition);
}
