/** The Latin spelling of letters that are more than an ASCII letter with an accent. */
const LATIN: ReadonlyMap<string, string> = new Map(
  `ß:ss æ:ae œ:oe ø:o ł:l đ:d ð:d þ:th ı:i а:a б:b в:v г:g ґ:g д:d е:e є:ye ж:zh з:z и:i і:i к:k л:l м:m н:n о:o п:p р:r
  с:s т:t у:u ф:f х:kh ц:ts ч:ch ш:sh щ:shch ъ: ы:y ь: э:e ю:yu я:ya α:a β:v γ:g δ:d ε:e ζ:z η:i θ:th ι:i κ:k λ:l μ:m ν:n
  ξ:x ο:o π:p ρ:r σ:s ς:s τ:t υ:y φ:f χ:ch ψ:ps ω:o`
    .split(/\s+/)
    .map((pair) => pair.split(':') as [string, string]),
);

const IRREGULAR: ReadonlyMap<string, string> = new Map(
  `person:people child:children man:men woman:women foot:feet tooth:teeth mouse:mice criterion:criteria leaf:leaves
  life:lives shelf:shelves half:halves knife:knives hero:heroes quiz:quizzes alias:aliases`
    .split(/\s+/)
    .map((pair) => pair.split(':') as [string, string]),
);
const UNCHANGING = /^(staff|people|children|data|metadata|media|equipment|information|info|feedback|sheep)$/;

/** A letter with no Latin spelling becomes its code point, so that a name does not depend on the names around it. */
function spell(word: string): string {
  const bare = word.toLowerCase().replace(/[\p{sc=Latn}\p{sc=Cyrl}\p{sc=Grek}]\p{M}*/gu, (letter) => {
    return letter.normalize('NFKD').replace(/\p{M}/gu, '');
  });
  return bare.replace(/[^a-z\d]/gu, (letter) => LATIN.get(letter) ?? ` u${letter.codePointAt(0)?.toString(16)} `);
}

/** The name's words in lower-case ASCII, each of which starts with a letter. `fallback` leads where none does. */
export function splitAscii(name: string, fallback: string): string[] {
  const spaced = name.replace(/(?<=[\p{Ll}\p{N}])(?=\p{Lu})|(?<=\p{Lu})(?=\p{Lu}\p{Ll})/gu, ' ');
  const text = (spaced.match(/[\p{L}\p{M}\p{N}]+/gu) ?? []).map(spell).join(' ').trim();
  return (/^[a-z]/.test(text) ? text : fallback + text).replace(/ +(?=\d)/g, '').split(/ +/);
}

export function pluralise(words: readonly string[]): string[] {
  const last = words.at(-1) as string;
  const regular = /(ss|us|[xz]|[cs]h)$/.test(last)
    ? `${last}es`
    : last
        .replace(/sis$/, 'ses')
        .replace(/(?<=[^aeiou])y$/, 'ies')
        .replace(/(?<!s)$/, 's');
  return words.with(-1, IRREGULAR.get(last) ?? (UNCHANGING.test(last) ? last : regular));
}

/** Numbers the last word from 2 up, until the name is free. */
export function numberUntil(words: readonly string[], isFree: (words: readonly string[]) => boolean): string[] {
  let candidate = [...words];
  for (let number = 2; !isFree(candidate); number++) candidate = words.with(-1, `${words.at(-1)}${number}`);
  return candidate;
}

export function toPascal(words: readonly string[]): string {
  return words.map((word) => word.charAt(0).toUpperCase() + word.slice(1)).join('');
}

export function toCamel([first, ...rest]: readonly string[]): string {
  return first + toPascal(rest);
}
