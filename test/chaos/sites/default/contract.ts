import { jsonService } from '../../../support/client.js';

export const ENTRIES = jsonService('chaos.v1.Entries', {
  create: 'unary',
  update: 'unary',
  read: 'unary',
  list: 'unary',
  stream: 'server',
});

export const UNDONE = 'The caller has asked for a rollback.';

export interface EntryRow {
  readonly id: string;
  /** The tenant that the caller took itself for, so that a stray row shows without trusting the tenant column. */
  readonly owner: string;
  /** One word for each write that the row has had. Nothing in the table keeps a word from being there twice. */
  readonly marks: string;
}

/** What every method answers. */
export interface Reply {
  readonly host: string;
  readonly tenant: string;
  readonly plan?: string;
  /** The fact that the rule set in force gives. */
  readonly edition: number;
  readonly entries: readonly EntryRow[];
}
