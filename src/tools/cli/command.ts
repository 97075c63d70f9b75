import { type Command, InvalidArgumentError } from 'commander';
import { misuse } from '../../core/errors.js';
import { DEFAULT_CONFIG_FILE } from '../../host/config/name.js';
import type { Config } from '../../host/config/schema.js';
import type { HostOptions } from '../../host/host.js';
import type { OpenHost } from '../../host/open-host.js';
import type { CompiledSites } from '../../host/sites.js';
import { progress } from './output.js';

export interface CommonOptions {
  readonly config: string;
  readonly json?: boolean;
}

export interface CommandSpec {
  readonly usage: string;
  readonly summary: string;
  /** Without the leading `polysite`. */
  readonly example: string;
  /** False for a command that prints no data. */
  readonly json?: boolean;
}

export function addCommand(parent: Command, { usage, summary, ...rest }: CommandSpec): Command {
  return setUpCommand(parent.command(usage).description(summary), rest);
}

/** Adds the example and the common options. `--config` belongs to the root command, and may come anywhere. */
export function setUpCommand(
  command: Command,
  { example, json = true }: Pick<CommandSpec, 'example' | 'json'>,
): Command {
  command.addHelpText('after', `\nExample:\n  polysite ${example}`);
  command.hook(
    'preAction',
    () => void command.setOptionValue('config', command.optsWithGlobals().config ?? DEFAULT_CONFIG_FILE),
  );
  return json ? command.option('--json', 'print JSON') : command;
}

/** Opens the deployment for one command. It makes no difference whether a host is serving the same data. */
export async function withHost<T>(
  { config }: CommonOptions,
  work: (host: OpenHost) => Promise<T>,
  { onSql }: Pick<HostOptions, 'onSql'> = {},
): Promise<T> {
  progress('Opening the databases…');
  const { OpenHost } = await import('../../host/open-host.js');
  const host = await OpenHost.open({ config, onSql }).finally(progress);
  try {
    return await work(host);
  } finally {
    progress();
    await host.stop();
  }
}

export async function compileWithoutDatabase(config: Config, allowGaps: boolean): Promise<CompiledSites> {
  const [{ createLogger }, { compileSites }] = await Promise.all([
    import('../../core/log.js'),
    import('../../host/sites.js'),
  ]);
  const server = (): never => {
    throw misuse('NO_DATABASE', 'This command opens no database.');
  };
  return compileSites(config, { log: createLogger(config.log.level), server, allowGaps });
}

/** Loads the config, and compiles its sites without opening a database. */
export async function openSites(
  options: CommonOptions,
  { allowGaps = false } = {},
): Promise<CompiledSites & { readonly config: Config }> {
  const { loadConfig } = await import('../../host/config/config.js');
  const config = loadConfig(options.config);
  return { config, ...(await compileWithoutDatabase(config, allowGaps)) };
}

/** Parses an option that can be repeated. */
export function collect(value: string, earlier: readonly string[] = []): string[] {
  return [...earlier, value];
}

/** Returns a parser for a numeric option. */
export function atLeast(least: number, { whole = true } = {}): (text: string) => number {
  return (text) => {
    if ((whole ? /^\d{1,7}$/ : /^\d{1,5}(\.\d+)?$/).test(text) && Number(text) >= least) return Number(text);
    throw new InvalidArgumentError(`Give a ${whole ? 'whole ' : ''}number, at least ${least}.`);
  };
}
