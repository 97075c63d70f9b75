import type { RuleMode } from '../../rules/sets/code-rules.js';
import type { Declaration } from '../../rules/sets/contract.js';
import type { RuleDocument } from '../../rules/sets/document.js';
import type { AnyRule } from '../../rules/sets/rule.js';

export interface RuleSetOptions extends Declaration {
  /** For code rules. `all-or-nothing` when left out. */
  readonly mode?: RuleMode;
}

/** A rule set as a site's code defines it, before any stored version. */
export interface Baseline extends RuleSetOptions {
  readonly source: readonly AnyRule[] | URL | RuleDocument;
  /** The last site that defined, replaced or wrapped it. */
  readonly origin: string;
}

export interface RuleEntry {
  readonly rule: AnyRule;
  readonly isReplacement: boolean;
}
