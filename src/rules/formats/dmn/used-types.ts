import type { Decision, TypeDefinition } from '../../model.js';
import { walk } from '../../walk.js';
import { mentionsIn } from './feel-text.js';
import { listDecisionSources } from './table-reader.js';
import type { Definitions } from './type-definitions.js';
import { type Element, findChildren, readAttribute } from './xml-reader.js';

function listTypeNames({ type, entries = {} }: TypeDefinition = {}): string[] {
  return [...(type === undefined ? [] : [type]), ...Object.values(entries).flatMap(listTypeNames)];
}

/** Keeps the definitions that the decisions use, and those that Polysite wrote from a model's own. */
export function selectUsed(
  all: Definitions,
  decisions: readonly Decision[],
  file: Element,
): Record<string, TypeDefinition> | undefined {
  const mentions = mentionsIn(decisions.flatMap(listDecisionSources).filter((text) => /instance|function/.test(text)));
  const roots = [
    ...decisions.flatMap(({ type = [], parameterTypes = {} }) => Object.values(parameterTypes).concat(type)),
    ...[...all.keys()].filter((name) =>
      name.split('.').some((_, index, parts) => mentions(parts.slice(index).join('.'))),
    ),
    ...findChildren(file, 'itemDefinition').flatMap((each) =>
      each.attributes['polysite:exported'] ? (readAttribute(each, 'name') ?? []) : [],
    ),
  ];
  const used = new Set<string>();
  for (const root of roots) walk(root, (name) => listTypeNames(all.get(name)), used);
  const kept = [...all].filter(([name]) => used.has(name));
  return kept.length > 0 ? Object.fromEntries(kept) : undefined;
}
