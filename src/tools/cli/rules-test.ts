import { readdirSync, statSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import type { Command } from 'commander';
import { getOrCreate } from '../../core/collections.js';
import { invalidArgument, PolysiteError } from '../../core/errors.js';
import { readBytes } from '../../core/text-file.js';
import type { CompiledDecision, DecisionOptions } from '../../rules/index.js';
import type { Mismatch } from '../rule-tests/run-case.js';
import { addCommand } from './command.js';
import { count, printable, progress, report } from './output.js';
import { loadDecisionOptions, type RuleOptions, withTimeOptions } from './rule-input.js';

interface FileResult {
  readonly file: string;
  readonly cases: number;
  readonly passed: number;
  /** Why no case ran: the test file or its model cannot be read. */
  readonly error?: string;
  readonly failures: readonly (Mismatch & { readonly id: string })[];
}

const MAX_SHOWN = 300;

export function addRuleTest(rules: Command): void {
  const command = addCommand(rules, {
    usage: 'test <paths...>',
    summary: "run test cases in the DMN kit's XML format, from files or whole folders",
    example: 'rules test models',
  });
  withTimeOptions(command).action(runTests);
}

async function listTestFiles(path: string): Promise<string[]> {
  if (!statSync(path, { throwIfNoEntry: false })?.isDirectory()) return [path];
  const { MAX_FILE_BYTES } = await import('../../rules/formats/format.js');
  const names = readdirSync(path, { recursive: true, encoding: 'utf8' }).filter((name) => /\.xml$/i.test(name));
  // The zero bytes are those of UTF-16.
  const isTestFile = (file: string): boolean =>
    /<(\w+:)?testCases\b/.test(Buffer.from(readBytes(file, MAX_FILE_BYTES)).toString('latin1').replaceAll('\0', ''));
  return names
    .sort()
    .map((name) => join(path, name))
    .filter(isTestFile);
}

async function runFile(file: string, options: DecisionOptions): Promise<FileResult> {
  const [{ compileDecision }, { MAX_FILE_BYTES }, { inFile, readRuleFile }, { readTestFile }, { runCase }] =
    await Promise.all([
      import('../../rules/index.js'),
      import('../../rules/formats/format.js'),
      import('./rule-file.js'),
      import('../rule-tests/test-file.js'),
      import('../rule-tests/run-case.js'),
    ]);
  let total = 0;
  try {
    const bytes = readBytes(file, MAX_FILE_BYTES);
    const { model, cases } = inFile(file, () => readTestFile(bytes));
    total = cases.length;
    const document = await readRuleFile(join(dirname(file), basename(model)), options);
    if (document.kind !== 'table') throw invalidArgument('BAD_DECISION', `${model} holds no decisions.`);
    const compiled = new Map<string, CompiledDecision>();
    const compile = (decision: string): CompiledDecision =>
      getOrCreate(compiled, decision, () => compileDecision(document.model, { ...options, decision }));
    const results = cases.map((each) => runCase(each, compile).map((mismatch) => ({ id: each.id, ...mismatch })));
    return {
      file,
      cases: total,
      passed: results.filter(({ length }) => length === 0).length,
      failures: results.flat(),
    };
  } catch (error) {
    if (!(error instanceof PolysiteError)) throw error;
    return { file, cases: total, passed: 0, error: error.message, failures: [] };
  }
}

function describeResult({ file, cases, error, failures }: FileResult): string[] {
  const show = (text: string): string => (text.length > MAX_SHOWN ? `${text.slice(0, MAX_SHOWN)}…` : text);
  if (error !== undefined)
    return [
      `FAIL ${file}: ${cases > 0 ? `its ${count(cases, 'case')}` : 'it'} cannot run.`,
      ...error.split('\n').map((line) => `  ${line}`),
    ];
  return failures.flatMap((each) => [
    `FAIL ${file}, case ${each.id}, ${each.decision}`,
    `  expected ${show(JSON.stringify(each.expected))}`,
    `  got      ${show(each.error === undefined ? JSON.stringify(each.got) : `an error: ${each.error.replaceAll('\n', ' ')}`)}`,
  ]);
}

async function runTests(paths: readonly string[], options: RuleOptions): Promise<void> {
  const [settings, files] = [await loadDecisionOptions(options), (await Promise.all(paths.map(listTestFiles))).flat()];
  const results: FileResult[] = [];
  for (const file of files) {
    progress(`Testing file ${results.length + 1} of ${files.length}…`);
    results.push(await runFile(file, settings));
  }
  progress();
  const [cases, passed] = (['cases', 'passed'] as const).map((key) =>
    results.reduce((sum, each) => sum + each[key], 0),
  ) as [number, number];
  const ok = cases > 0 && passed === cases && results.every(({ error }) => error === undefined);
  const summary = cases === 0 ? 'No test case was found.' : `${passed} of ${count(cases, 'case')} passed.`;
  report(
    options,
    { ok, cases, passed, files: results },
    [...results.flatMap(describeResult), summary].map(printable).join('\n'),
  );
  if (!ok) process.exitCode = 1;
}
