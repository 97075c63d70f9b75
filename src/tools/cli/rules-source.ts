import { type Command, Option } from 'commander';
import type { Compiler, Reading, ScaffoldOptions } from '../rule-tools/index.js';
import { addCommand, type CommonOptions } from './command.js';
import { progress } from './output.js';
import { printOutcome, type RulesReport } from './rules-report.js';

type Tools = typeof import('../rule-tools/index.js');
type Done = Omit<RulesReport, 'rules'>;
type Job = (tools: Tools, reading: Reading) => Done | Promise<Done>;

interface GenerateOptions extends CommonOptions {
  readonly check?: boolean;
  readonly watch?: boolean;
}

const FOLDERS = "where the rules' source is; the config's site folders when left out";

export function addRuleSource(rules: Command): void {
  addCommand(rules, {
    usage: 'generate',
    summary: 'find the code rules in source, and write a module that registers them and a manifest',
    example: 'rules generate sites/default --check',
  })
    .argument('[folders...]', FOLDERS)
    .option('--check', 'write nothing, and exit 1 if a file is out of date')
    .addOption(new Option('--watch', 'write them again after each change').conflicts('check'))
    .action((folders: string[], options: GenerateOptions) =>
      run(folders, options, ({ generate }, reading) => generate(reading, options)),
    );
  addCommand(rules, {
    usage: 'verify',
    summary: 'find duplicate codes, cycles, missing dependencies and facts that are read too early, in source',
    example: 'rules verify',
  })
    .argument('[folders...]', FOLDERS)
    .action((folders: string[], options: CommonOptions) =>
      run(folders, options, async ({ verify }, reading) => {
        const { verifyResults } = await import('./site-declaration.js');
        return { findings: [...verify(reading), ...(await verifyResults(options, reading))] };
      }),
    );
  addCommand(rules, {
    usage: 'scaffold-tests',
    summary: 'write to-do tests for each code rule that has no file of them',
    example: 'rules scaffold-tests --out test/rules',
  })
    .argument('[folders...]', FOLDERS)
    .option('--out <folder>', "where to write them; the project's test folder when left out")
    .addOption(
      new Option('--runner <name>', 'vitest when left out if the project has it, else node').choices([
        'node',
        'vitest',
      ]),
    )
    .action((folders: string[], options: CommonOptions & ScaffoldOptions) =>
      run(folders, options, ({ scaffoldTests }, reading) => scaffoldTests(reading, options)),
    );
}

async function run(given: readonly string[], options: GenerateOptions, job: Job): Promise<void> {
  const tools = await import('../rule-tools/index.js');
  const listFolders = (): string[] => tools.namedFolders(tools.resolvePatterns(given, options.config));
  const compiler: Compiler = new tools.Compiler(listFolders()[0] as string);
  async function once(): Promise<boolean> {
    progress('Reading the source…');
    let reading: Reading;
    try {
      reading = tools.readRules(compiler, listFolders());
    } finally {
      progress();
    }
    const rules = reading.folders.reduce((sum, folder) => sum + (folder.isNamed ? folder.rules.length : 0), 0);
    return printOutcome(options, { ...(await job(tools, reading)), rules });
  }
  if (options.watch) await (await import('./rules-watch.js')).watchRules(given, options.config, once);
  else if (!(await once())) process.exitCode = 1;
}
