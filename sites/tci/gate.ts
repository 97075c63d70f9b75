import { PolysiteError } from 'polysite';
import { GateService } from './proto/tci/v1/gate.gen.js';
import { TciOrder } from './tables.js';

export const gateHandlers = GateService.provide({
  needs: { orders: TciOrder },
  handlers: {
    async checkIn({ bookingNo, gate }, { orders }) {
      const order = await orders.first({ where: { bookingNo, status: { ne: 'CANCELLED' } } });
      if (!order) throw new PolysiteError('NOT_FOUND', 'No open order has this booking number.');
      const { id, status, version } = await orders.update(
        order.id,
        { status: 'CONFIRMED', extras: { gate } },
        { version: order.version },
      );
      return { orderId: id, status, version };
    },
  },
});
