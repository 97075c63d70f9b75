import { countHeldKeys, measureBacklog } from '../calls/outbox/backlog.js';
import { chooseTenants, visitTenants } from '../calls/outbox/listing.js';
import type { OpenHost } from './open-host.js';

/** Far longer than a lease or a wake-up takes. */
const OVERDUE_MS = 300_000;
/** Further tenants with the same kind of problem are only counted. */
const TENANTS_NAMED = 10;

export async function checkOutbox(
  host: OpenHost,
  note: (level: 'warning' | 'failure', message: string) => void,
): Promise<void> {
  const [held, overdue, setAside]: [string[], string[], string[]] = [[], [], []];
  const faults = await visitTenants(host, await chooseTenants(host, undefined), async (rows, { id, site, status }) => {
    const { failed, overdueMs } = await measureBacklog(rows, host.outbox.now());
    if (overdueMs > OVERDUE_MS && status === 'active' && host.sites.isEnabled(site))
      overdue.push(
        `"${id}" has a message that has been due for ${Math.floor(overdueMs / 60_000)} minutes. No host is working, or the hosts cannot keep up.`,
      );
    if (failed === 0) return;
    const advice = `See "outbox list" and "jobs list" with --tenant ${id} --state failed.`;
    setAside.push(`"${id}" has ${failed === 1 ? '1 message' : `${failed} messages`} set aside. ${advice}`);
    const keys = await countHeldKeys(rows);
    if (keys > 0)
      held.push(
        `"${id}" has ${keys === 1 ? '1 key' : `${keys} keys`} held up by an event that is set aside. Run "outbox retry" or "outbox discard".`,
      );
  });
  const unread = faults.map(({ tenant, error }) => `The messages of "${tenant}" could not be checked: ${error}`);
  for (const [level, messages] of [
    ['failure', overdue],
    ['failure', held],
    ['warning', setAside],
    ['warning', unread],
  ] as const) {
    for (const message of messages.sort().slice(0, TENANTS_NAMED)) note(level, message);
    if (messages.length > TENANTS_NAMED) note(level, `The same goes for ${messages.length - TENANTS_NAMED} more.`);
  }
}
