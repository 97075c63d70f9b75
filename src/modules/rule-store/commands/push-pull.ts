import { existsSync, writeFileSync } from 'node:fs';
import { aborted, alreadyExists, failedPrecondition, PolysiteError } from '../../../core/errors.js';
import type { Finding } from '../../../rules/analysis/finding.js';
import type { DecisionFault } from '../../../rules/decision-error.js';
import { getBaseName } from '../../../rules/formats/files.js';
import { parseExamples } from '../drafts.js';
import { findLostOutputs } from '../lost-outputs.js';
import type { Version } from '../versions.js';
import {
  baseFilePath,
  documentBytes,
  inFile,
  jsonText,
  type PulledVersion,
  readBase,
  readDocumentFile,
  readJsonFile,
  SHEET_FLAGS,
  writeBase,
} from './files.js';
import {
  type Command,
  defineLevelCommand,
  describeVersion,
  type LevelCommandInput,
  parseOptionalNumber,
} from './store-command.js';

function toPulledVersion(level: string, code: string, version: Version | undefined): PulledVersion {
  return { level, code, version: version?.version ?? 0, savedAt: version?.saved.at };
}

/** Returns the version that a push builds on, which must be the newest. Saving checks that again under a lock. */
async function requireSeen(
  { reading, actor, level, flags }: LevelCommandInput,
  code: string,
  base: PulledVersion | undefined,
): Promise<number> {
  const [newest] = await reading.versions(actor, level, code, { limit: 1 });
  const last = newest?.version ?? 0;
  const isPulled = (base?.version ?? 0) === last && base?.savedAt === newest?.saved.at;
  if (flags.basedOn === undefined ? isPulled : Number(flags.basedOn) === last) return last;
  const found = newest
    ? `Version ${describeVersion(newest)} was saved by ${newest.saved.by} at ${newest.saved.at}, and this file is not based on it. Pull it to another file and merge the two.`
    : `${code} has no version here, and this file is based on one.`;
  throw aborted('RULE_VERSION_CONFLICT', `${found} Then push with --based-on ${last}.`);
}

export const push: Command = defineLevelCommand({
  usage: 'push <file>',
  summary: 'save a table (JSON, DMN, CSV or xlsx), JSON rules or a flow in the rule store, as a draft',
  example: 'push ORDER_FEE.xlsx --site default --examples fee-examples.json',
  flags: {
    '--code <code>': "the rule set's; by default the one that the file was pulled from, or else the file's name",
    '--based-on <version>': 'the newest version, where the file was not pulled from it',
    '--examples <file>': 'a JSON list of examples; by default those of the version before',
    '--note <text>': 'what has changed, for the approver',
    ...SHEET_FLAGS,
  },
  async run(given) {
    const { parts, reading, publishing, trying, actor, level, flags } = given;
    const [path, resolved] = [given.args[0] as string, await parts.enter(actor, level, 'author')];
    const pulled = await readBase(path);
    const code = flags.code ?? pulled?.code ?? getBaseName(path);
    const base = pulled?.code === code && pulled.level === resolved.level ? pulled : undefined;
    const document = await readDocumentFile(path, resolved, code, flags);
    const basedOn = await requireSeen(given, code, base);
    const from = flags.examples;
    const listed = from === undefined ? undefined : await readJsonFile(from);
    const examples =
      from === undefined
        ? basedOn === 0
          ? []
          : (await reading.version(actor, level, code, basedOn)).examples
        : await inFile(from, () => parseExamples(listed));
    const saved = await inFile(path, () =>
      publishing.save(actor, level, code, { basedOn, note: flags.note, document, examples }),
    );
    if (base) writeBase(path, toPulledVersion(resolved.level, code, saved));
    let doubts: DecisionFault[] = [];
    let findings: Finding[] = [];
    // The version is saved by now, and the command must say so even if the tenant takes no calls.
    const results = await trying
      .prepare(resolved, code, { version: saved.version })
      .then(async (prepared) => {
        findings = await prepared.checkResult();
        doubts = findLostOutputs(resolved.site, code, prepared.compiled);
        return trying.examples(resolved, prepared);
      })
      .catch((error) => {
        if (!(error instanceof PolysiteError)) throw error;
        return examples.map(({ name }) => ({ name, problems: [`It could not be run: ${error.message}`] }));
      });
    const told = [
      `Saved version ${describeVersion(saved)} as a draft.`,
      ...[...doubts, ...findings].map(({ message }) => message),
    ].join(' ');
    const data = { ...saved, doubts, findings, examples: results };
    const failing = results.filter(({ problems }) => problems.length > 0);
    const failed = failing.length + findings.length > 0;
    const verdict = failed ? ' It cannot be activated.' : '';
    if (examples.length === 0) return { data, text: told + verdict, failed };
    return {
      data,
      table: {
        header: ['EXAMPLE', 'PROBLEM'],
        rows: failing.flatMap(({ name, problems }) => problems.map((problem) => [name, problem])),
      },
      text: `${told} Examples that pass: ${results.length - failing.length} of ${results.length}.${verdict}`,
      failed,
    };
  },
});

export const pull: Command = defineLevelCommand({
  usage: 'pull <code> [version]',
  summary: "write a rule set to a file: the level's newest version, or else what it inherits",
  example: 'pull ORDER_FEE --site default --out ORDER_FEE.xlsx',
  flags: {
    '--out <file>': 'its extension gives the format; CODE.json by default',
    '--examples <file>': "also write the version's examples",
    '--force': 'overwrite files that exist',
  },
  async run({ parts, reading, actor, level, args: [code = '', asked], flags }) {
    const [newest] = await reading.versions(actor, level, code, { limit: 1 });
    const wanted = parseOptionalNumber(asked) ?? newest?.version;
    const { document, examples = [], ...found } = await reading.export(actor, level, code, wanted);
    if (document === undefined)
      throw failedPrecondition(
        'NO_RULE_DOCUMENT',
        `${code} is made of code rules, so it has no document. Push one to take their place.`,
      );
    const path = flags.out ?? `${code}.json`;
    const taken = [path, flags.examples].find((file) => file !== undefined && existsSync(file));
    if (taken && !flags.force) throw alreadyExists('FILE_EXISTS', `${taken} exists. Give another name, or --force.`);
    // The base is the version that was pulled, so pushing an older one over newer ones needs --based-on.
    const own = wanted === undefined ? undefined : await reading.version(actor, level, code, wanted);
    const base = toPulledVersion((await parts.enter(actor, level, 'viewer')).level, code, own);
    writeFileSync(path, await documentBytes(path, code, document));
    writeBase(path, base);
    if (flags.examples !== undefined) writeFileSync(flags.examples, jsonText(examples));
    const source = own ? `version ${describeVersion(own)} (${own.status})` : `${code} as ${found.level} has it`;
    return {
      data: { code, kind: found.kind, level: found.level, version: found.version, basedOn: base.version, file: path },
      text: `Wrote ${source} to ${path}. Keep ${baseFilePath(path)} beside it for the push.`,
    };
  },
});
