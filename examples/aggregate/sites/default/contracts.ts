import { loadRpc } from 'polysite';
import { defineClient } from 'polysite/client';
import { type Order, OrderServiceDefinition } from '../../../../sites/default/gen/terminal/v1/order.js';

export type Booking = Pick<Order, 'bookingNo' | 'containerNo' | 'status' | 'fee'>;

export interface DeskMethods {
  book(request: { bookingNo: string; containerNo: string; amount: string }): Booking;
  listBookings(request: object): AsyncIterable<Booking>;
  arrive(request: { bookingNo: string; gate: string }): Booking;
}

/** What this host serves. */
export const Desk = loadRpc<DeskMethods>('desk.v1.DeskService', {
  file: 'desk.proto',
  roots: [new URL('.', import.meta.url)],
});

/** What it calls. The address is the setting `orders.address`. */
export const Orders = defineClient('orders', OrderServiceDefinition);

export function bookingOf({ order }: { order?: Order | undefined }): Booking {
  if (!order) throw new Error('The order service answered with no order.');
  return { bookingNo: order.bookingNo, containerNo: order.containerNo, status: order.status, fee: order.fee };
}
