import { readFileSync } from 'node:fs';
import { Command, CommanderError } from 'commander';
import { codeOf, explain, PolysiteError } from '../core/errors.js';
import { maskSecrets } from '../core/log.js';
import { DEFAULT_CONFIG_FILE } from '../host/config.js';
import { addAudit } from './audit.js';
import { addCall } from './call.js';
import { addDoctor } from './doctor.js';
import { addEvents } from './events.js';
import { addFeel } from './feel.js';
import { addFlag } from './flag.js';
import { addInit } from './init.js';
import { addKey } from './key.js';
import { addMigrate } from './migrate.js';
import { addModuleCommands } from './module-commands.js';
import { addRules } from './rules.js';
import { addServe } from './serve.js';
import { addSite } from './site.js';
import { addTenant } from './tenant.js';

const FAILURE = 1;
const WRONG_USAGE = 2;

export function createProgram(): Command {
  const { version, description } = JSON.parse(readFileSync(new URL('../../package.json', import.meta.url), 'utf8'));
  const program = new Command('polysite')
    .description(description)
    .version(version)
    .option('--config <file>', 'the deployment config', DEFAULT_CONFIG_FILE)
    .configureHelp({ showGlobalOptions: true })
    .configureOutput({ outputError: (text, write) => write(maskSecrets(text)) })
    .showHelpAfterError('Add --help to see the usage.')
    .exitOverride();
  for (const add of [
    addInit,
    addServe,
    addCall,
    addDoctor,
    addSite,
    addTenant,
    addKey,
    addMigrate,
    addFlag,
    addEvents,
    addAudit,
    addFeel,
    addRules,
  ])
    add(program);
  for (const group of [program, ...program.commands.filter(({ commands }) => commands.length > 0)]) {
    group.addHelpText(
      'after',
      `\nExample:\n  polysite ${group === program ? 'site list' : `${group.name()} ${group.commands[0]?.name()}`} --help`,
    );
  }
  return program;
}

export async function main(argv: readonly string[]): Promise<void> {
  // A reader such as `head` may close the pipe early.
  process.stdout.on('error', (error) => {
    if (codeOf(error) !== 'EPIPE') throw error;
  });
  try {
    const program = createProgram();
    await addModuleCommands(program, argv.slice(2));
    await program.parseAsync(argv);
  } catch (error) {
    if (error instanceof CommanderError) process.exitCode = error.exitCode === 0 ? 0 : WRONG_USAGE;
    else {
      process.stderr.write(`${maskSecrets(describe(error))}\n`);
      process.exitCode = FAILURE;
    }
  }
}

/** Only a fault of the program gets a stack. Errors of the system and the database have codes, and are expected. */
function describe(error: unknown): string {
  if (error instanceof PolysiteError && error.reason === 'VALIDATION_FAILED' && error.fields.length > 1) {
    return ['These are wrong:', ...error.fields.map(({ field, description }) => `  - ${field} ${description}`)].join(
      '\n',
    );
  }
  return error instanceof Error && codeOf(error) === undefined ? (error.stack ?? error.message) : explain(error);
}
