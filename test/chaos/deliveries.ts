import { groupBy } from '../../src/core/collections.js';
import type { StoredEntry } from './ledger.js';

interface Row extends StoredEntry {
  readonly id: string;
}

/** What the writes, the handlers and the job have left behind. */
export interface Traces {
  readonly entries: readonly Row[];
  readonly receipts: readonly Row[];
  readonly firings: readonly Row[];
  /** The marks that the handler with no transaction was given, in order. It may be given one again. */
  readonly journal: readonly string[];
}

const listMarks = (rows: readonly Row[]): string[] => rows.flatMap(({ marks }) => marks.split(' '));

function compare(handler: string, entries: readonly Row[], handled: readonly string[]): string[] {
  const stored = new Set(listMarks(entries));
  const places = new Map(handled.map((mark, place) => [mark, place]));
  const problems = handled.flatMap((mark, place) => [
    ...(stored.has(mark) ? [] : [`phantom: the ${handler} has ${mark}, which was never committed`]),
    ...(places.get(mark) === place ? [] : [`doubled: the ${handler} has ${mark} twice`]),
  ]);
  for (const marks of entries.map((entry) => listMarks([entry]))) {
    for (const [index, mark] of marks.entries()) {
      if (!places.has(mark)) problems.push(`undelivered: the ${handler} lacks ${mark}`);
      else if (places.get(mark) < places.get(marks[index - 1]))
        problems.push(`reordered: the ${handler} has ${mark} before ${marks[index - 1]}`);
    }
  }
  return problems;
}

/** `isGone` tells the marks of deleted customers, whose entries have gone while the journal stays. */
export function judgeDeliveries(
  { entries, receipts, firings, journal }: Traces,
  isGone: (mark: string) => boolean,
): string[] {
  const firstTimes = [...new Set(journal)].filter((mark) => !isGone(mark));
  return [
    ...compare('receipt', entries, listMarks(receipts)),
    ...compare('journal', entries, firstTimes),
    ...groupBy(firings, ({ tenant, marks }) => `${tenant} ${marks}`)
      .filter(({ length }) => length > 1)
      .map(([{ tenant, marks }]) => `doubled: the firing of ${marks} has committed twice for ${tenant}`),
  ];
}

/** A schedule that has stopped would pass every other check. */
export function findSilent(firings: readonly Row[], tenants: readonly string[], since: Date): string[] {
  return tenants
    .filter((id) => !firings.some(({ tenant, marks }) => tenant === id && new Date(marks) >= since))
    .map((id) => `silent: the schedule of ${id} has stopped firing`);
}
