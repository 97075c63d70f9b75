import { didYouMean } from '../core/suggest.js';
import { LAYOUT_KEYS } from '../data/model/layout.js';
import { getParent, isSite, LISTS, type Site } from './define-site.js';

export interface FoundSite {
  readonly site: Site;
  /** Where it came from, for messages. */
  readonly source: string;
  /** False for a site that is only there because another extends it. */
  readonly hosted: boolean;
}

export const SITE_ID = /^[a-z0-9][a-z0-9_-]{0,47}$/;
export const SITE_ID_RULE = 'an id has 1 to 48 lower-case letters, digits, "-" and "_"';
const OPTIONS: readonly string[] = [
  'id',
  'extends',
  'aliasOf',
  'migrations',
  'template',
  ...LISTS,
  ...Object.keys(LAYOUT_KEYS),
];

/** Each hosted site's line, from the default site down to itself. A site whose line is broken is left out. */
export function resolveLines(found: readonly FoundSite[], problems: string[]): Site[][] {
  const known = new Map<Site, string>(found.map(({ site, source }) => [site, source]));
  // The loop also visits what it adds.
  for (const site of known.keys()) {
    const parent = getParent(site);
    if (isSite(parent) && !known.has(parent)) known.set(parent, `the site that "${site.id}" extends`);
  }
  const byId = new Map<string, Site>();
  for (const [site, source] of known) {
    const first = byId.get(site.id);
    if (first) problems.push(`The site id "${site.id}" is used twice: by ${known.get(first)} and by ${source}.`);
    else byId.set(site.id, site);
    problems.push(...definitionProblems(site).map((problem) => `site "${site.id}": ${problem}`));
  }

  const faults = new Set<string>();
  const lines = found.flatMap(({ site, hosted }) => {
    const line = hosted && byId.get(site.id) === site ? resolveLine(site, byId) : [];
    if (typeof line === 'string') faults.add(line);
    return typeof line === 'string' || line.length === 0 ? [] : [line];
  });
  problems.push(...faults);
  return lines;
}

function resolveLine(site: Site, byId: ReadonlyMap<string, Site>): Site[] | string {
  const line = new Set([site]);
  for (let current = site, named = getParent(site); named !== undefined; named = getParent(current)) {
    const parent = isSite(named) ? named : byId.get(named);
    if (!parent) {
      return `site "${current.id}": it extends "${named}", and there is no such site.${didYouMean(String(named), byId.keys())}`;
    }
    if (line.has(parent)) {
      const ring = [...line].slice([...line].indexOf(parent)).map(({ id }) => id);
      // Start the cycle at its smallest id, so that it is reported once whichever site led to it.
      const start = ring.indexOf(ring.toSorted()[0] as string);
      return `The sites inherit in a cycle: ${[...ring.slice(start), ...ring.slice(0, start + 1)].join(' → ')}.`;
    }
    line.add(parent);
    current = parent;
  }
  return [...line].reverse();
}

function definitionProblems({ id, definition }: Site): string[] {
  const problems: string[] = [];
  if (typeof id !== 'string' || !SITE_ID.test(id)) problems.push(`${SITE_ID_RULE}.`);
  for (const [option, value] of Object.entries(definition)) {
    if (!OPTIONS.includes(option)) problems.push(`there is no option "${option}".${didYouMean(option, OPTIONS)}`);
    else if (value === undefined && (option === 'extends' || option === 'aliasOf')) {
      problems.push(`"${option}" is undefined. Two sites that import each other, in an inheritance cycle, cause that.`);
    } else if (definition.aliasOf && value !== undefined && option !== 'id' && option !== 'aliasOf') {
      problems.push(`an alias cannot override, but it sets "${option}". Use "extends" in place of "aliasOf".`);
    }
  }
  return problems;
}
