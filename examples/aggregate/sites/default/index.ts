import { defineSite } from 'polysite';
import { bookingOf, Desk, Orders } from './contracts.js';

export default defineSite({
  id: 'default',
  services: [Orders],
  rpc: [
    Desk.provide({
      needs: { orders: Orders },
      handlers: {
        book: async (order, { orders }) => bookingOf(await orders.createOrder({ order })),

        async *listBookings(_request, { orders }) {
          for await (const reply of orders.exportOrders({})) yield bookingOf(reply);
        },
      },
    }),
    Desk.omit('arrive'),
  ],
});
