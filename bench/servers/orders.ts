import type { Order } from '../../sites/default/gen/terminal/v1/order.js';

export const POOL_SIZE = 10;

export function sampleOrder(tenant: string, n: number): Order {
  return {
    id: `00000000-0000-4000-8000-${String(n).padStart(12, '0')}`,
    bookingNo: `${tenant}-${n}`,
    containerNo: 'MSKU1234565',
    // All four decimals are in use, so that every contender writes the same text.
    amount: `${n}.1234`,
    fee: '25.0001',
    eta: '2026-03-01',
    hazardous: n % 2 === 0,
    status: 'NEW',
    version: 1,
    legacyRef: '',
    extras: {},
    lines: [],
  };
}

export const CONSTANT_REPLY = { order: sampleOrder('constant', 1) };

/** Tells the benchmark where this server listens, and ends with it. */
export function announce(port: number): void {
  process.send?.(port);
  process.once('disconnect', () => process.exit(0));
}
