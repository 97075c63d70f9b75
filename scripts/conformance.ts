// Runs the DMN compatibility kit, or a sample of it. docs/reference/dmn.md gives the forms of the folder.
import { spawnSync } from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import {
  compileDecision,
  evaluateFeel,
  type FeelValue,
  fromTypedJson,
  readDecisions,
  type TypedJson,
  toTypedJson,
} from '../src/rules/index.js';
import { matches } from '../src/tools/rule-tests/run-case.js';

interface Case {
  readonly id: string;
  readonly context?: TypedJson;
  readonly expected: TypedJson;
  /** Null or an error passes. */
  readonly error?: boolean;
  readonly expression: string;
  readonly dmn: string;
  readonly decision: string;
}

const SHOWN_CHARACTERS = 200;

function wrongUsage(problem: string): never {
  console.error(`${problem}\nUsage: npm run conformance -- FOLDER`);
  process.exit(2);
}

function casesIn(path: string): Case[] {
  if (!existsSync(path)) wrongUsage(`There is no ${path}.`);
  const cases = readFileSync(path, 'utf8')
    .split('\n')
    .flatMap((line, index) => {
      try {
        return line.trim() === '' ? [] : [JSON.parse(line) as Case];
      } catch {
        return wrongUsage(`${path}, line ${index + 1} is not JSON.`);
      }
    });
  return cases.length > 0 ? cases : wrongUsage(`${path} has no cases.`);
}

function shown(text: string): string {
  const line = text.replace(/\s+/g, ' ');
  return line.length > SHOWN_CHARACTERS ? `${line.slice(0, SHOWN_CHARACTERS)}…` : line;
}

type Evaluate = (each: Case, inputs: object) => FeelValue | Promise<FeelValue>;

/** What it gave instead, or undefined where it passes. */
async function failureOf(each: Case, evaluate: Evaluate): Promise<string | undefined> {
  try {
    const got = await evaluate(each, fromTypedJson(each.context ?? {}) as object);
    return matches(got, each.error ? null : fromTypedJson(each.expected))
      ? undefined
      : JSON.stringify(toTypedJson(got));
  } catch (error) {
    // A crash has no reason, and is not the error that a case asks for.
    return each.error && (error as { reason?: string }).reason ? undefined : String(error);
  }
}

/** Prints each failure, and returns the line for the summary and whether enough have passed. */
async function run(title: string, cases: Case[], perMille: number, evaluate: Evaluate): Promise<[string, boolean]> {
  let passed = 0;
  for (const each of cases) {
    const failure = await failureOf(each, evaluate);
    if (failure === undefined) passed++;
    else {
      console.log(`FAIL ${each.id}\n  ${shown(each.expression ?? `${each.dmn}: ${each.decision}`)}`);
      console.log(`  expected ${each.error ? 'null or an error' : shown(JSON.stringify(each.expected))}`);
      console.log(`  got      ${shown(failure)}`);
    }
  }
  const share = (Math.floor((passed / cases.length) * 10_000) / 100).toFixed(2);
  return [
    `${title}: ${passed} of ${cases.length} passed (${share}%; ${perMille / 10}% needed)`,
    passed * 1000 >= cases.length * perMille,
  ];
}

/** The cases that call Java, and a few more, may fail. */
function runKit(levels: readonly string[]): boolean {
  const command = [fileURLToPath(new URL('../bin/polysite.js', import.meta.url)), 'rules', 'test', ...levels];
  const { stdout } = spawnSync(process.execPath, command, { encoding: 'utf8', stdio: ['ignore', 'pipe', 'inherit'] });
  process.stdout.write(stdout);
  const [, passed, cases] = /^(\d+) of (\d+) cases passed\.$/m.exec(stdout) ?? [];
  return Number(passed) >= Number(cases) - 21;
}

async function runSample(folder: string): Promise<boolean> {
  const [expressions, tables] = [casesIn(join(folder, 'feel.jsonl')), casesIn(join(folder, 'tables.jsonl'))];
  const results = [
    await run('FEEL', expressions, 995, ({ expression }, inputs) => evaluateFeel(expression, inputs).value),
    await run('Tables', tables, 1000, async ({ dmn, decision }, inputs) => {
      const model = await readDecisions(readFileSync(join(folder, dmn)), { fileName: dmn });
      return compileDecision(model, { decision }).evaluate(inputs).value;
    }),
  ];
  for (const [line] of results) console.log(line);
  return results.every(([, isEnough]) => isEnough);
}

const [given, ...rest] = process.argv.slice(2);
if (given === undefined || given.startsWith('-') || rest.length > 0)
  wrongUsage('Give one folder: a copy of the kit, or a sample with feel.jsonl and tables.jsonl.');
// npm runs a script in the package's folder, and says where it was called.
const folder = resolve(process.env.INIT_CWD ?? '.', given);
const kit = [join(folder, 'TestCases'), folder].find((each) => existsSync(join(each, 'compliance-level-2')));
const isEnough = kit ? runKit([2, 3].map((level) => join(kit, `compliance-level-${level}`))) : await runSample(folder);
process.exitCode = isEnough ? 0 : 1;
