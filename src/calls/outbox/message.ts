import { getMessage, invalidArgument, misuse } from '../../core/errors.js';
import { int64, integer, text, timestamp } from '../../data/model/property.js';
import { defineOwnTable, type OwnTable } from '../../data/repository/own-table.js';
import { parseTaggedJson, writeTaggedJson } from '../commands/tagged-json.js';

/** One row for each handler of each event, and one for each job. docs/reference/outbox.md describes the states. */
export const MESSAGES: OwnTable = defineOwnTable({
  name: 'PolysiteOutbox',
  table: 'polysite_outbox',
  properties: {
    id: text({ length: 43 }),
    seq: int64({ identity: true }),
    state: text({ length: 10 }),
    dueAt: timestamp(),
    handler: text({ length: 200 }),
    lane: text({ length: 43, nullable: true }),
    attempts: integer(),
    lease: text({ length: 36, nullable: true }),
    error: text({ nullable: true }),
    body: text(),
  },
  key: ['id'],
  indexes: [
    ['state', 'dueAt'],
    ['lane', 'seq'],
  ],
  pending: { state: { in: ['active', 'waiting', 'failed'] } },
});

/**
 * - `active`: at `dueAt` it runs, or its lease ends.
 * - `waiting`: an earlier message of its lane has not finished.
 * - `failed`: it is set aside.
 * - `delivered`: at `dueAt` it is deleted.
 * - `schedule`: it is no message. `dueAt` is the time up to which a schedule has fired.
 */
export type State = 'active' | 'waiting' | 'failed' | 'delivered' | 'schedule';

/** In place of a lease, these tell the next round to let the lane go on, and to keep or delete the row. */
export const [RAN, DISCARDED] = ['ran', 'discarded'];

export const MAX_MESSAGE_BYTES: number = 256 * 1024;
const FORMAT = '1:';

/** What a row's body holds. */
export interface Envelope {
  readonly id: string;
  /** The name of the event or the job. */
  readonly type: string;
  readonly key: string | undefined;
  /** When it was published or enqueued, or when its schedule was due. */
  readonly time: Date;
  readonly data: unknown;
  /** The correlation id and the trace of the call that caused it, as headers. */
  readonly headers: Readonly<Record<string, string | undefined>>;
}

export interface NewMessage {
  readonly id: string;
  readonly handler: string;
  /** Messages with the same lane run one at a time, in order. */
  readonly lane: string | null;
  readonly dueAt: Date;
  readonly body: string;
}

export const JOB_PREFIX = 'job:';

export function isJobHandler(handler: string): boolean {
  return handler.startsWith(JOB_PREFIX);
}

export function writeBody(envelope: Envelope): string {
  try {
    return FORMAT + writeTaggedJson(envelope, MAX_MESSAGE_BYTES);
  } catch (error) {
    throw invalidArgument('BAD_MESSAGE', `The message ${envelope.type} cannot be stored: ${getMessage(error)}`);
  }
}

export function readBody(body: string): Envelope {
  if (body.startsWith(FORMAT)) return parseTaggedJson(body.slice(FORMAT.length)) as Envelope;
  throw misuse('NEWER_FORMAT', 'The message was written by a newer Polysite.');
}

/** An error is stored as JSON in ASCII, since it can quote text that the database would refuse. */
export function writeError(message: string): string {
  return writeTaggedJson(message.slice(0, 1000), MAX_MESSAGE_BYTES);
}

export function readError(stored: string): string {
  return parseTaggedJson(stored) as string;
}
