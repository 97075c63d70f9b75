import type { Command } from 'commander';
import { addCommand, atLeast, type CommonOptions, withHost } from './command.js';
import { printJson, printTable } from './output.js';

export function addEvents(program: Command): void {
  addCommand(program, {
    usage: 'events',
    summary: 'show what was done to tenants, sites and flags, and by whom',
    example: 'events --tenant acme',
  })
    .option('--tenant <id>', 'only those that touched this tenant')
    .option('--limit <count>', 'how many of the newest', atLeast(1), 100)
    .action(async (options: CommonOptions & { readonly tenant?: string; readonly limit: number }) => {
      const events = await withHost(options, (host) => host.events.list(options));
      if (options.json) return printJson(events);
      const rows = events.map(({ at, actor, type, tenant, details }) => [
        at,
        actor,
        type,
        tenant ?? '-',
        JSON.stringify(details),
      ]);
      printTable(['TIME', 'BY', 'EVENT', 'TENANT', 'DETAILS'], rows, 'There are no events.');
    });
}
