import { appendFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { defineEntity, defineEvent, defineJob, text, uuid } from 'polysite';

/** It has an entry's id, and the marks of the entry's events in the order in which they were handled. */
export const Receipt = defineEntity({ name: 'Receipt', properties: { id: uuid(), marks: text() }, key: ['id'] });
/** Its mark is the time at which the schedule was due. Nothing in the table keeps one from being there twice. */
export const Firing = defineEntity({
  name: 'Firing',
  properties: { id: uuid({ generated: true }), marks: text() },
  key: ['id'],
});

export const Written = defineEvent<{ id: string; mark: string }>('entry.written', { key: ({ id }) => id });
const Tick = defineJob('tick', { schedule: { cron: '*/2 * * * * *' } });

const keepReceipt = Written.handler('receipt').provide({
  needs: { receipts: Receipt },
  async run({ data: { id, mark }, attempt }, { receipts }) {
    // Some take a while, so that a fault finds handlers under way.
    if (mark.endsWith('7')) await sleep(200);
    const earlier = await receipts.first({ where: { id } });
    await receipts.upsert({ id, marks: earlier ? `${earlier.marks} ${mark}` : mark });
    // The later events of this entry then have the time to overtake it.
    if (attempt === 1 && /[05]0$/.test(mark)) throw new Error('This attempt is meant to fail.');
  },
});

/** `journal` is a file that stands for another system, which no transaction reaches. */
export function listBackground(journal: string) {
  const tell = Written.handler('journal').provide(({ data }) => appendFileSync(journal, `${data.mark}\n`));
  const tick = Tick.provide({
    needs: { firings: Firing },
    run: ({ time }, { firings }) => sleep(300).then(() => firings.insert({ marks: time.toISOString() })),
  });
  return { events: [Written, keepReceipt, tell], jobs: [tick] };
}
