import type { z } from 'zod';
import { misuse } from '../core/errors.js';
import type { TypedJson } from '../feel/typed-json.js';
import type { SiteRules } from '../rule-sets/site-rules.js';
import { flag, listOf, name, shape, values } from '../rules/formats/json.js';
import { parseDocument } from '../rules/sets/document.js';
import { type Linkable, Linker } from '../rules/sets/linker.js';

/** An input, and what a version must give for it before it is activated. */
export interface Example {
  readonly name: string;
  readonly input: Readonly<Record<string, TypedJson>>;
  /** Only those that are listed are compared. */
  readonly facts?: Readonly<Record<string, TypedJson>>;
  /** True when left out. */
  readonly passed?: boolean;
}

/** A set that a version calls, as it was when the version was saved. */
export interface Pin {
  readonly code: string;
  readonly level: string;
  /** Left out where it came from a site's file. */
  readonly version?: number;
  readonly document: TypedJson;
}

/** All of a version that decides what it does. It never changes. */
export interface Content {
  readonly document: TypedJson;
  readonly pins: readonly Pin[];
  readonly examples: readonly Example[];
}

const FORMAT = 1;
const MAX_EXAMPLES = 1000;

export const examplesSchema = listOf(
  shape({ name, input: values, facts: values.optional(), passed: flag.optional() }),
).max(MAX_EXAMPLES, `must have at most ${MAX_EXAMPLES} examples`) as unknown as z.ZodType<Example[]>;

export function writeContent({ document, pins, examples }: Content): string {
  return JSON.stringify({ format: FORMAT, document, pins, examples });
}

export function readContent(text: string): Content {
  const { format, ...content } = JSON.parse(text);
  if (format !== FORMAT) throw misuse('NEWER_FORMAT', 'The version was saved by a newer Polysite.');
  return content;
}

/** Sets of code rules cannot be pinned, and are the site's own. */
export function linkerFor(
  site: SiteRules,
  documents: readonly { readonly code: string; readonly document: unknown }[],
): Linker {
  const sources = new Map<string, Linkable>();
  for (const [code, { compiled }] of site.sets) if (compiled.kind === 'code') sources.set(code, compiled);
  for (const { code, document } of documents)
    sources.set(code, { document: parseDocument(document, code), inputs: site.sets.get(code)?.inputs });
  return new Linker(sources, site.rules, { ...site.options, isPinned: true });
}

export function compileContent(site: SiteRules, code: string, { document, pins }: Content): ReturnType<Linker['get']> {
  return linkerFor(site, [...pins, { code, document }]).get(code);
}
