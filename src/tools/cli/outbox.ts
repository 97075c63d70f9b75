import type { Command } from 'commander';
import { listMessages } from '../../calls/outbox/listing.js';
import { addCommand, withHost } from './command.js';
import {
  addListOptions,
  addRepairs,
  type ListOptions,
  printMessages,
  reportUnreachable,
  toPlainList,
} from './messages.js';
import { printJson } from './output.js';

export function setUp(outbox: Command): void {
  const list = addCommand(outbox, {
    usage: 'list',
    summary: 'list the published events, once for each of their handlers',
    example: 'outbox list --tenant acme --state failed',
  });
  addListOptions(list).action(listEvents);
  addRepairs(outbox, 'event');
}

async function listEvents(options: ListOptions): Promise<void> {
  const list = toPlainList(await withHost(options, (host) => listMessages(host, { ...options, kind: 'event' })));
  if (options.json) printJson(list);
  else printMessages(list, options, `No event is ${options.state ?? 'undelivered'}.`);
  reportUnreachable(list);
}
