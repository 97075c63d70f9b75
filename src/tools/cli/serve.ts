import { type Command, Option } from 'commander';
import { HOST_ROLES } from '../../host/config/schema.js';
import type { ListenOptions } from '../../host/host.js';
import { openHost } from '../../host/open-host.js';
import { collectSooner, keepCallsYoung } from './collector.js';
import { type CommonOptions, setUpCommand } from './command.js';
import { print } from './output.js';
import { awaitTurn } from './watched-host.js';

interface Options extends CommonOptions, Pick<ListenOptions, 'role'> {
  readonly watch?: boolean;
  /** Given by `--watch` to the hosts that it starts. */
  readonly watched?: boolean;
}

export function setUp(command: Command): void {
  setUpCommand(command, { example: 'serve --config production.yaml', json: false })
    .addOption(
      new Option(
        '--role <role>',
        "serve calls, work on events and jobs, or both, in place of the config's role",
      ).choices(HOST_ROLES),
    )
    .option('--watch', 'reload when the config, a site, a proto or a migration changes')
    .addOption(new Option('--watched').hideHelp())
    .action(serve);
}

async function serve({ config, role, watch, watched }: Options): Promise<void> {
  if (watch) return (await import('./serve-watch.js')).serveWatching(config, role);
  collectSooner();
  const host = await openHost({ config });
  if (watched) await awaitTurn(() => void host.stop().finally(() => process.exit()));
  keepCallsYoung();
  try {
    const address = await host.listen({ handleSignals: true, role });
    print(`Polysite is ready on ${address}${host.httpAddress ? `\nHTTP is on http://${host.httpAddress}` : ''}`);
  } catch (error) {
    await host.stop();
    throw error;
  }
}
