/** A password among `key=value` settings: in double quotes, which JSON may have escaped, in others, or bare. */
const SETTING = new RegExp(
  `\\b((?:password|pwd|(?:client|msi) ?secret)\\s*=\\s*)(?:${[
    /\\"(?:[^"\\]|\\[^"]|\\"\\")*\\"/,
    /"(?![,}\]])(?:[^"]|"")*"/,
    /'(?:[^'"]|'')*'/,
    /\{[^}"]*\}/,
    /(?:[^;"\\\n]|\\[^"])*/,
  ]
    .map(({ source }) => source)
    .join('|')})`,
  'gi',
);

/** Masks API keys, users' tokens, webhooks' secrets and the passwords in URLs and connection strings. */
export function maskSecrets(text: string): string {
  return text
    .replace(SETTING, '$1***')
    .replace(/(psk_[0-9a-f]{16}_)[\w-]+/g, '$1***')
    .replace(/(whsec_)[\w+/=]{32,}/g, '$1***')
    .replace(/(ps[arclx]_)[\w-]{43}/g, '$1***')
    .replace(/(:\/\/[^\s:/@"]{0,200}:)[^\s"/]{1,500}@/g, '$1***@');
}
