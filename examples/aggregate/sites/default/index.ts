import { defineSite } from 'polysite';
import { bookingOf, Orders } from './contracts.js';
import { DeskService } from './desk.gen.js';

export default defineSite({
  id: 'default',
  services: [Orders],
  rpc: [
    DeskService.provide({
      needs: { orders: Orders },
      handlers: {
        book: async (order, { orders }) => bookingOf(await orders.createOrder({ order })),

        async *listBookings(_request, { orders }) {
          for await (const reply of orders.exportOrders({})) yield bookingOf(reply);
        },
      },
    }),
    DeskService.omit('arrive'),
  ],
});
