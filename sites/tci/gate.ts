import { Database, PolysiteError } from 'polysite';
import { OrderChanged } from '../default/events.js';
import { GateService } from './proto/tci/v1/gate.gen.js';
import { TciOrder } from './tables.js';

export const gateHandlers = GateService.provide({
  needs: { orders: TciOrder, db: Database, changed: OrderChanged },
  handlers: {
    async checkIn({ bookingNo, gate }, { orders, db, changed }) {
      const order = await orders.first({ where: { bookingNo, status: { ne: 'CANCELLED' } } });
      if (!order) throw new PolysiteError('NOT_FOUND', 'No open order has this booking number.');
      return db.transaction(async () => {
        const { id, status, version } = await orders.update(
          order.id,
          { status: 'CONFIRMED', extras: { gate } },
          { version: order.version },
        );
        await changed.publish({ change: 'updated', id, version });
        return { orderId: id, status, version };
      });
    },
  },
});
