import { inspect } from 'node:util';
import { type Command, Option } from 'commander';
import {
  type ListedMessage,
  MESSAGE_STATES,
  type MessageKind,
  type MessageList,
  type MessageSearch,
} from '../../calls/outbox/listing.js';
import { discardMessage, retryMessage } from '../../calls/outbox/repair.js';
import { addCommand, atLeast, type CommonOptions, withHost } from './command.js';
import { print, printable, printTable, report, say } from './output.js';

export type ListOptions = CommonOptions & Omit<MessageSearch, 'kind'>;

const MAX_SHOWN = 120;
const ID = 'acme:0198c5e2-7b1a-7c3e-9f10-52d6a4b8e001';

export function addListOptions(command: Command): Command {
  return command
    .option('--tenant <id>', "only this tenant's")
    .addOption(
      new Option('--state <state>', 'only those in this state (default: all but delivered)').choices(MESSAGE_STATES),
    )
    .option('--limit <count>', 'how many at most', atLeast(1), 100)
    .option('--with-data', 'show the payloads too');
}

export function addRepairs(group: Command, kind: MessageKind): void {
  const id = kind === 'event' ? `${ID}.0` : ID;
  addCommand(group, {
    usage: 'retry <id>',
    summary: 'make one that is set aside or delayed due now, with its attempts reset',
    example: `${group.name()} retry ${id}`,
  }).action(async (id: string, options: CommonOptions) => {
    await withHost(options, (host) => retryMessage(host, kind, id));
    report(options, { id, retried: true }, `The ${kind} ${id} is due now.`);
  });
  addCommand(group, {
    usage: 'discard <id>',
    summary: 'delete one for good, and free its key',
    example: `${group.name()} discard ${id}`,
  }).action(async (id: string, options: CommonOptions) => {
    await withHost(options, (host) => discardMessage(host, kind, id));
    report(options, { id, discarded: true }, `The ${kind} ${id} is discarded.`);
  });
}

/** A payload may hold what JSON cannot, such as a bigint, a Map or a cycle. Such a one is given as text. */
function toJson(data: unknown): unknown {
  const replace = (_: string, value: unknown): unknown => {
    if (value instanceof Map || value instanceof Set) return [...value];
    return typeof value === 'bigint' ? String(value) : (value ?? null);
  };
  try {
    return JSON.parse(JSON.stringify(data, replace));
  } catch {
    return inspect(data, { depth: null, breakLength: Number.POSITIVE_INFINITY });
  }
}

export function toPlainList(list: MessageList): MessageList {
  return {
    ...list,
    messages: list.messages.map((each) => ('data' in each ? { ...each, data: toJson(each.data) } : each)),
  };
}

function shorten(text: string | null): string {
  return text && text.length > MAX_SHOWN ? `${text.slice(0, MAX_SHOWN)}…` : (text ?? '-');
}

function formatMessage({ id, handler, type, key, state, attempts, dueAt, error, ...rest }: ListedMessage): string[] {
  const cells = [
    id,
    handler,
    type ?? '-',
    shorten(key),
    state,
    `${attempts}`,
    dueAt?.toISOString() ?? '-',
    shorten(error),
  ];
  return 'data' in rest ? [...cells, JSON.stringify(rest.data)] : cells;
}

export function printMessages({ messages, hasMore }: MessageList, { withData }: ListOptions, whenEmpty: string): void {
  const header = ['ID', 'HANDLER', 'TYPE', 'KEY', 'STATE', 'ATTEMPTS', 'DUE', 'ERROR', ...(withData ? ['DATA'] : [])];
  printTable(header, messages.map(formatMessage), whenEmpty);
  if (hasMore) print('There are more. Raise --limit, or choose with --tenant or --state.');
}

export function reportUnreachable({ unreachable }: MessageList): void {
  for (const { tenant, error } of unreachable)
    say(printable(`The messages of "${tenant}" could not be read: ${error}`));
  if (unreachable.length > 0) process.exitCode = 1;
}
