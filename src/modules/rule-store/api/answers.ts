import { z } from 'zod';
import { failure as anyFailure, anyObject, named } from '../../../transport/http/api/fields.js';
import { typedObject } from './fields.js';

const [text, count, flag] = [z.string(), z.int(), z.boolean()];
const [maybeText, maybeCount] = [text.optional(), count.optional()];
const time = z.iso.datetime({ offset: true });
const level = text.describe('Such as "tenant:acme" or "site:default".');
const kind = z.enum(['code', 'json', 'table', 'flow']);
const status = z.enum(['draft', 'submitted', 'approved', 'rejected', 'canary', 'active', 'superseded']);
const violations = z.array(named('RuleViolation', z.object({ rule: text, description: text })));
const warnings = z.array(named('Warning', z.object({ message: text, from: count, to: count, where: maybeText })));
const signature = named('Signature', z.object({ by: text, at: time }));
const rollout = named(
  'Rollout',
  z.object({ tenants: z.array(text), percent: z.number(), maxErrorRate: z.number(), minRuns: count }),
);

export const document = named('RuleDocument', anyObject('A table, JSON rules or a flow, as its JSON file has it.'));
export const flowGraph = named('FlowGraph', anyObject('The nodes, edges and metadata of a flow.'));

const faults = z.array(
  named(
    'Fault',
    z.object({
      where: text,
      message: text,
      ...{ decision: maybeText, row: maybeCount, input: maybeCount, output: maybeCount },
      ...{ node: maybeText, edge: maybeText, headings: z.array(text).readonly().optional() },
      ...{ line: maybeCount, column: maybeCount, from: maybeCount, to: maybeCount },
    }),
  ),
);

export const failure = named(
  'RuleError',
  anyFailure.extend({
    faults: faults.optional().describe('For a document, a file or an expression that cannot be used.'),
  }),
);

export const version = named(
  'Version',
  z.object({
    level,
    code: text,
    version: count,
    status,
    kind,
    note: maybeText,
    saved: signature,
    submitted: signature.optional(),
    reviewed: signature.optional(),
    activated: signature.optional(),
    reason: maybeText.describe('Why it was rejected or rolled back.'),
    replaced: maybeCount.describe('The version that a rollback returns to, or 0.'),
    earlier: z.array(count).optional().describe('Those that further rollbacks return to.'),
    rollout: rollout.optional(),
    canary: z.object({ runs: count, errors: count }).optional(),
  }),
);
export const versions = named('Versions', z.object({ versions: z.array(version) }));

const pin: z.ZodType = named(
  'Pin',
  z.object({ code: text, level, version: maybeCount, document, pins: z.lazy(() => z.array(pin)).optional() }),
);
const pins = z.array(pin);
const examples = z.array(
  named(
    'Example',
    z.object({ name: text, input: typedObject, facts: typedObject.optional(), passed: flag.optional() }),
  ),
);
export const wholeVersion = named('VersionWithContent', version.extend({ document, pins, examples }));

const summary = named(
  'RuleSetSummary',
  z.object({
    code: text,
    kind,
    inForce: z.object({ level, version: maybeCount, inherited: flag }).optional(),
    newest: version.optional(),
  }),
);
export const ruleSets = named('RuleSets', z.object({ ruleSets: z.array(summary) }));
export const decisionTables = named('DecisionTables', z.object({ decisionTables: z.array(summary) }));

export const exported = named(
  'RuleSetExport',
  z.object({
    code: text,
    workflowName: text.describe('The code.'),
    kind,
    level,
    version: maybeCount,
    basedOn: count.describe("The level's newest version, or 0."),
    document: document.optional(),
    flowGraph: flowGraph.optional(),
    pins: pins.optional(),
    examples: examples.optional(),
  }),
);
export const parsedFile = named('ParsedFile', z.object({ document }));

const fields = z.array(named('Field', z.object({ name: text, type: z.unknown().optional() })));
const scope = {
  requestScope: fields.describe('What it can read.'),
  responseDelta: fields.describe('The facts that it writes.'),
  isOpen: flag.describe('A code rule in it does not say which facts it writes, so there may be more.'),
};
const sourceRef = { sourceType: text, sourceCode: text };
export const contract = named(
  'Contract',
  z.object({ ...sourceRef, ...scope, nodes: z.array(z.object({ id: text, ...scope })).optional() }),
);
export const catalog = named(
  'RuleCatalog',
  z.object({
    rules: z.array(
      z.object({
        code: text,
        displayName: text,
        category: maybeText,
        icon: maybeText,
        description: maybeText,
        tags: z.array(text),
        isPaletteVisible: flag,
        dependsOn: z.array(text),
        hasEffect: flag,
        contractRef: z.object(sourceRef),
        ...scope,
      }),
    ),
  }),
);

const finding = z.object({
  kind: z.enum(['gap', 'overlap', 'unreachable', 'mistake', 'result', 'unchecked']),
  severity: z.enum(['error', 'note']),
  decision: text,
  node: maybeText,
  rows: z.array(count),
  input: maybeCount,
  output: maybeCount,
  message: text,
  example: typedObject.optional(),
});
export const validation = named(
  'Validation',
  z.object({
    valid: flag.describe('It can be saved.'),
    faults,
    doubts: faults,
    findings: z.array(finding),
    examples: z.array(z.object({ name: text, problems: z.array(text) })),
    contract: contract.optional(),
  }),
);

const step: z.ZodType = named(
  'TraceStep',
  z.object({
    kind: z.enum(['rule', 'table', 'node', 'effect', 'compensation']),
    id: text,
    outcome: z.enum(['passed', 'refused', 'failed', 'skipped']),
    message: maybeText,
    ms: z.number(),
    changes: typedObject,
    rows: z.array(count).optional(),
    edges: z.array(text).optional(),
    steps: z.array(z.lazy(() => step)).optional(),
  }),
);
const decided = named(
  'Decided',
  z.object({
    passed: flag.optional(),
    facts: typedObject.optional(),
    refusals: violations.optional(),
    error: z.object({ reason: text, message: text }).optional().describe('In place of the rest, where it has thrown.'),
  }),
);
export const trial = named(
  'DryRun',
  decided.extend({ failures: violations.optional(), warnings: warnings.optional(), trace: z.array(step) }),
);
export const replay = named(
  'Replay',
  z.object({
    replayed: count,
    failing: count,
    skipped: count,
    cutShort: z.enum(['time', 'size']).optional().describe('The limit at which it stopped.'),
    changes: z.array(
      z.object({ tenant: text, code: text, at: time, input: z.unknown(), before: decided, after: decided }),
    ),
  }),
);

export const rolledBack = named('Rollback', z.object({ ended: version, active: version.optional() }));
export const auditLog = named(
  'AuditLog',
  z.object({
    entries: z.array(
      signature.extend({
        seq: count,
        action: text,
        level,
        code: text,
        version: maybeCount,
        status: status.optional(),
        reason: maybeText,
        rollout: rollout.optional(),
      }),
    ),
  }),
);

const setting = z.union([text, flag]).optional();
const differences = z.array(named('Difference', z.object({ of: text, before: setting, after: setting })));
const changes = z.array(
  named('PartChange', z.object({ before: maybeCount, after: maybeCount, moved: flag, differences })),
);
export const diff = named(
  'TableDiff',
  z.object({
    model: differences,
    decisions: z.array(
      z.object({
        name: text,
        change: z.enum(['added', 'removed', 'changed']),
        ...{ table: differences, inputs: changes, outputs: changes, rows: changes },
      }),
    ),
  }),
);

export const access = named(
  'Access',
  z.object({
    name: text.describe('As the audit log has it.'),
    roles: z.array(z.enum(['viewer', 'author', 'approver'])),
    approval: flag,
    recording: flag,
    tenantHeader: text,
    tenant: maybeText.describe('The one that the credential implies.'),
    levels: z.object({ sites: z.array(text), tenants: z.array(z.object({ id: text, site: text })), hasMore: flag }),
  }),
);

export const feelResult = named('FeelResult', z.object({ result: z.unknown(), type: text, warnings }));
export const feelCompletion = named(
  'FeelCompletion',
  z.object({ from: count, to: count, suggestions: z.array(z.object({ label: text, kind: text, detail: maybeText })) }),
);
export const feelExamples = named(
  'FeelExamples',
  z.object({
    examples: z.array(z.object({ title: text, expression: text, context: typedObject, result: z.unknown() })),
  }),
);
