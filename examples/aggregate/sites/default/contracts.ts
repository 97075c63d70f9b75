import { defineClient } from 'polysite/client';
import { type Order, OrderServiceDefinition } from '../../../../sites/default/gen/terminal/v1/order.js';
import type { Booking } from './desk.gen.js';

/** What this host calls. The address is the setting `orders.address`. */
export const Orders = defineClient('orders', OrderServiceDefinition);

export function bookingOf({ order }: { order?: Order | undefined }): Booking {
  if (!order) throw new Error('The order service answered with no order.');
  return { bookingNo: order.bookingNo, containerNo: order.containerNo, status: order.status, fee: order.fee };
}
