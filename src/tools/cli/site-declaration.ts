import { existsSync, readFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { getMessage, listProblems } from '../../core/errors.js';
import type { Declaration } from '../../rules/sets/contract.js';
import type { ParsedDocument } from '../../rules/sets/document.js';
import { codeOfFile } from '../../rules/sets/rule.js';
import { RuleSets } from '../../site/rule-sets/call-rules.js';
import type { SiteRules } from '../../site/rule-sets/site-rules.js';
import type { Finding, Reading } from '../rule-tools/index.js';
import { type CommonOptions, openSites } from './command.js';

/** Finds the site's rule set that a file stands for: the one that reads it, or has its name or its table's. */
export async function findDeclaration(
  options: CommonOptions & { readonly site?: string },
  path: string,
  document: ParsedDocument,
): Promise<{ code: string; declared: Declaration } | undefined> {
  if (options.site === undefined) return undefined;
  const { sets } = (await openSites(options)).hosted.site(options.site).value(RuleSets) as SiteRules;
  const model = document.kind === 'table' ? document.model : undefined;
  const names = [
    [...sets].find(([, { file }]) => file === resolve(path))?.[0],
    codeOfFile(path.replace(/^.*[/\\]/, '')),
    model?.name,
    ...(model?.decisions.map(({ name }) => name) ?? []),
  ];
  const plain = (name = ''): string => name.toUpperCase().replaceAll('-', '_');
  const [code] = names.flatMap((name) => [...sets.keys()].filter((each) => plain(each) === plain(name)));
  return code === undefined ? undefined : { code, declared: sets.get(code)?.declared as Declaration };
}

/** A declared result is a value, which only running the site's code can give. So the sites are loaded, as at a start. */
export async function verifyResults(options: CommonOptions, { folders }: Reading): Promise<Finding[]> {
  const declares = (file: string): boolean => /\bdefineRuleSet\b.*\boutputs: ?[^[ ]/s.test(readFileSync(file, 'utf8'));
  const file = folders.flatMap(({ files }) => files).find(declares);
  if (file === undefined || !existsSync(options.config)) return [];
  const at = { file, line: 1, column: 1, kind: 'result' } as const;
  try {
    await openSites(options, { allowGaps: true });
    return [];
  } catch (error) {
    const faults = listProblems(error).filter((problem) => /\brules [^ ]+: /.test(problem));
    if (faults.length > 0) return faults.map((message) => ({ ...at, severity: 'error', message }));
    const message = `The declared results were not checked, since the sites cannot be loaded: ${getMessage(error)}`;
    return [{ ...at, severity: 'warning', message }];
  }
}
