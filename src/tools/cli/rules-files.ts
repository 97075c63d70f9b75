import { writeFileSync } from 'node:fs';
import { type Command, Option } from 'commander';
import { PolysiteError } from '../../core/errors.js';
import { type SheetOptions, splitNames } from '../../rules/formats/sheet/convention.js';
import type { DecisionModel, DecisionOptions } from '../../rules/index.js';
import { addCommand, type CommandSpec } from './command.js';
import { count, print, printable, printJson, report, say } from './output.js';
import {
  answerLines,
  loadDecisionOptions,
  printWarnings,
  type RuleOptions,
  withSiteOption,
  withTimeOptions,
} from './rule-input.js';

type FileOptions = RuleOptions & SheetOptions;

interface RunOptions extends FileOptions {
  readonly decision?: string;
  readonly input?: string;
  readonly jsonl?: boolean;
  readonly explain?: boolean;
}

/** Loaded on demand, so that the other commands start faster. */
const load = (): Promise<typeof import('../../rules/index.js')> => import('../../rules/index.js');

function withSheetOptions(command: Command): Command {
  return command
    .option(
      '--outputs <names>',
      'the result columns of a sheet with ordinary headings, with commas between',
      splitNames,
    )
    .option('--encoding <name>', 'the code page of a CSV file that is not Unicode, such as windows-1250')
    .addOption(
      new Option('--decimal <mark>', "a sheet's decimal mark, where it is unclear").choices(['point', 'comma']),
    )
    .addOption(new Option('--date-order <order>', "of a sheet's dates, where it is unclear").choices(['dmy', 'mdy']));
}

function addReadingCommand(parent: Command, spec: CommandSpec): Command {
  return withSheetOptions(withSiteOption(addCommand(parent, spec)));
}

export function addRuleFiles(rules: Command): void {
  const run = addCommand(rules, {
    usage: 'run <file>',
    summary: 'evaluate a table (JSON, DMN, CSV or xlsx), JSON rules or a flow, and print its value as JSON',
    example: `rules run discount.csv --input '{"tier": "Gold", "amount": 120}'`,
  });
  withSheetOptions(withTimeOptions(run))
    .option('--decision <name>', 'which one, where the file has several')
    .addOption(new Option('--input <json>', 'the inputs, as an object').conflicts('jsonl'))
    .option('--jsonl', 'read one object of inputs a line, and answer each with {"value"} or {"error"}')
    .option('--explain', 'also say what became of each row, rule or node')
    .action((file: string, options: RunOptions) => {
      if (options.input === undefined && !options.jsonl) run.error('error: give --input or --jsonl');
      return runFile(file, options);
    });
  addReadingCommand(rules, {
    usage: 'check <file>',
    summary: 'find gaps, overlaps and rows that never fire, each with an example',
    example: 'rules check discount.csv',
  }).action(check);
  addReadingCommand(rules, {
    usage: 'convert <in> <out>',
    summary: "write a file in the format of another's extension",
    example: 'rules convert discount.xlsx discount.dmn',
    json: false,
  }).action(convert);
  addReadingCommand(rules, {
    usage: 'diff <before> <after>',
    summary: 'list the columns, rows and cells in which two tables differ, or the nodes and edges of two flows',
    example: 'rules diff discount.csv proposal.xlsx',
  })
    .option('--decision <name>', 'which table, where the files have several')
    .action(diff);
}

async function loadReadOptions(options: FileOptions): Promise<DecisionOptions & SheetOptions> {
  const { encoding, decimal, dateOrder, outputs } = options;
  return { ...(await loadDecisionOptions(options)), encoding, decimal, dateOrder, outputs };
}

async function runFile(file: string, options: RunOptions): Promise<void> {
  const [{ loadRunner }, { requireObject, parseTypedJson, toTypedJson }] = await Promise.all([
    import('./rule-runner.js'),
    import('../../rules/feel/typed-json.js'),
  ]);
  const { input, explain, json } = options;
  const run = await loadRunner(file, { ...(await loadReadOptions(options)), decision: options.decision, explain });
  if (input === undefined) {
    return answerLines(async (line) => {
      const { result, refusal } = await run(requireObject(parseTypedJson(line), 'The line'));
      return toTypedJson(
        (json || explain ? result : refusal ? { error: refusal } : { value: result.value }) as never,
      ) as object;
    });
  }
  const { result, refusal, explanation } = await run(requireObject(parseTypedJson(input), '--input'));
  if (refusal) process.exitCode = 1;
  if (json) return printJson(toTypedJson(result as never));
  if (refusal) process.stderr.write(`${printable(`Refused: ${refusal}`)}\n`);
  else printJson(toTypedJson(result.value));
  printWarnings(result.warnings);
  for (const line of explanation()) print(printable(line));
}

async function check(file: string, options: FileOptions): Promise<void> {
  const [{ checkDecisions, toTypedJson }, { compileRuleFile, readRuleFile }, settings] = await Promise.all([
    load(),
    import('./rule-file.js'),
    loadReadOptions(options),
  ]);
  const document = await readRuleFile(file, settings);
  const own = await (await import('./site-declaration.js')).findDeclaration(options, file, document);
  const set = document.kind === 'table' && !own ? undefined : await compileRuleFile(file, document, settings, own);
  const doubts = set?.doubts ?? [];
  const analysed =
    document.kind === 'table'
      ? checkDecisions(document.model, { ...settings, inputs: own?.declared.inputs })
      : (set?.check?.() ?? []);
  const findings = [...(set?.checkResult?.() ?? []), ...analysed].map((each) => ({
    ...each,
    example: each.example && toTypedJson(each.example),
  }));
  const errors = findings.filter(({ severity }) => severity === 'error').length;
  const lines = [
    ...findings.map(
      ({ severity, kind, decision, message, example }) =>
        `${severity} (${kind}) in ${decision}: ${message}${example ? ` Example: ${JSON.stringify(example)}` : ''}`,
    ),
    ...doubts.map(({ where, message }) => `note at ${where}: ${message}`),
  ];
  const isWhole = findings.every(({ kind }) => kind !== 'unchecked');
  const summary =
    errors > 0 ? `${count(errors, 'error')}.` : `No errors${isWhole ? '' : ' in what could be analysed'}.`;
  report(options, { ok: errors === 0, findings, doubts }, [...lines.map(printable), summary].join('\n'));
  if (errors > 0) process.exitCode = 1;
}

async function read(path: string, settings: DecisionOptions & SheetOptions): Promise<DecisionModel> {
  const document = await (await import('./rule-file.js')).readRuleFile(path, settings);
  if (document.kind === 'table') return document.model;
  throw new PolysiteError(
    'INVALID_ARGUMENT',
    printable(`${path} holds ${document.kind === 'flow' ? 'a flow' : 'JSON rules'}, and this command takes tables.`),
  );
}

async function convert(from: string, to: string, options: FileOptions): Promise<void> {
  const [{ writeDecisions }, settings] = await Promise.all([load(), loadReadOptions(options)]);
  const model = await read(from, settings);
  writeFileSync(to, await writeDecisions(model, { fileName: to }));
  for (const name of model.faulty ?? []) say(printable(`The decision "${name}" has a fault, which rules check shows.`));
  print(`Wrote ${to}.`);
}

async function diff(first: string, second: string, options: RunOptions): Promise<void> {
  const [{ diffFiles }, settings] = await Promise.all([import('./rules-diff.js'), loadReadOptions(options)]);
  const { found, lines } = await diffFiles([first, second], options.decision, settings);
  report(options, found, lines.map(printable).join('\n') || 'They are the same.');
}
