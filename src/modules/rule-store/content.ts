import type { z } from 'zod';
import { failedPrecondition, type PolysiteError } from '../../core/errors.js';
import { flag, listOf, name, shape, values } from '../../core/shapes.js';
import { DecisionError, refusal } from '../../rules/decision-error.js';
import type { TypedJson } from '../../rules/feel/typed-json.js';
import { listDeclared } from '../../rules/sets/contract.js';
import { parseDocument } from '../../rules/sets/document.js';
import { type Linkable, Linker } from '../../rules/sets/linker.js';
import type { SiteRules } from '../../site/rule-sets/site-rules.js';

/** An input, and the result that a version must give for it before it can be activated. */
export interface Example {
  readonly name: string;
  readonly input: Readonly<Record<string, TypedJson>>;
  /** Only the facts that are listed here are compared. */
  readonly facts?: Readonly<Record<string, TypedJson>>;
  /** The default is true. */
  readonly passed?: boolean;
}

/** A set that a version calls, as it was when the version was saved. */
export interface Pin {
  readonly code: string;
  readonly level: string;
  /** Absent if the set came from a site's file. */
  readonly version?: number;
  readonly document: TypedJson;
  /** The pins of a stored flow, so that it runs here just as it does by itself. */
  readonly pins?: readonly Pin[];
}

/** Everything that decides what a version does. It never changes once it is saved. */
export interface VersionContent {
  readonly document: TypedJson;
  readonly pins: readonly Pin[];
  readonly examples: readonly Example[];
}

const FORMAT = 1;
const MAX_EXAMPLES = 1000;

export const examplesSchema = listOf(
  shape({ name, input: values, facts: values.optional(), passed: flag.optional() }),
).max(MAX_EXAMPLES, `must have at most ${MAX_EXAMPLES} examples`) as unknown as z.ZodType<Example[]>;

export function writeContent({ document, pins, examples }: VersionContent): string {
  return JSON.stringify({ format: FORMAT, document, pins, examples });
}

export function newerFormat(): PolysiteError {
  return failedPrecondition('NEWER_FORMAT', 'The version was written by a newer Polysite. Upgrade this one.');
}

export function readContent(text: string): VersionContent {
  const { format, ...content } = JSON.parse(text);
  if (format !== FORMAT) throw newerFormat();
  return content;
}

/** Sets of code rules cannot be pinned, so they always come from the site. */
function createLinker(
  site: SiteRules,
  documents: readonly { readonly code: string; readonly document: unknown; readonly pins?: readonly Pin[] }[],
): Linker {
  const sources = new Map<string, Linkable>();
  for (const [code, { compiled }] of site.sets) if (compiled.kind === 'code') sources.set(code, compiled);
  for (const { code, document, pins } of documents)
    sources.set(
      code,
      pins
        ? compilePinned(site, code, document, pins)
        : { document: parseDocument(document, code), declared: site.sets.get(code)?.declared },
    );
  return new Linker(sources, site.rules, { ...site.options, isPinned: true, isStrict: true });
}

function compilePinned(site: SiteRules, code: string, document: unknown, pins: readonly Pin[]): Linkable {
  try {
    return createLinker(site, [...pins, { code, document }]).get(code);
  } catch (error) {
    throw error instanceof DecisionError ? refusal('', `${code} has a fault: ${error.message.split('\n')[0]}`) : error;
  }
}

/** Whether a table or JSON rules compile the same at both sites. It does not apply to flows, which call site rules. */
export function areAlike(code: string, a: SiteRules, b: SiteRules): boolean {
  const theirs = listDeclared(b.sets.get(code)?.declared);
  return (
    a.options.functions === b.options.functions &&
    a.options.cellEvaluator === b.options.cellEvaluator &&
    a.options.timeZone === b.options.timeZone &&
    listDeclared(a.sets.get(code)?.declared).every((part, index) => part === theirs[index])
  );
}

export function compileContent(
  site: SiteRules,
  code: string,
  { document, pins }: VersionContent,
): ReturnType<Linker['get']> {
  return createLinker(site, [...pins, { code, document }]).get(code);
}
