import { randomUUID } from 'node:crypto';
import { v7 } from 'uuid';
import { defineService, type Service } from './service.js';

export interface Ids {
  next(): string;
}

/** Makes the values of generated keys. `timeOrderedIds` unless a site replaces it. */
export const Ids: Service<Ids> = defineService('ids');

/** UUID version 4. */
export const randomIds: Ids = { next: () => randomUUID() };

/** UUID version 7. Ids made by one process always ascend, within one millisecond too. */
export const timeOrderedIds: Ids = { next: () => v7() };

/**
 * UUID version 8, ascending in the order of SQL Server's `uniqueidentifier`. That order compares the five groups from
 * the last to the first, and the bytes of the first three groups from right to left.
 */
export const sqlServerIds: Ids = {
  next(): string {
    const source = v7().replaceAll('-', '');
    const time = source.slice(0, 12);
    // Version 7 keeps a 32-bit counter after the time, on both sides of the variant bits.
    const high = BigInt(`0x${source.slice(13, 16)}`);
    const low = BigInt(`0x${source.slice(16)}`) & ((1n << 62n) - 1n);
    const rest = (high << 62n) | low;
    const fourth = (0x8000n | (rest >> 60n)).toString(16);
    const tail = (rest & ((1n << 60n) - 1n)).toString(16).padStart(15, '0');
    const third = `8${tail[2]}${tail.slice(0, 2)}`;
    const second = tail.slice(5, 7) + tail.slice(3, 5);
    const first = tail.slice(13) + tail.slice(11, 13) + tail.slice(9, 11) + tail.slice(7, 9);
    return `${first}-${second}-${third}-${fourth}-${time}`;
  },
};
