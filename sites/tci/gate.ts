import { loadRpc, PolysiteError } from 'polysite';
import { TciOrder } from './tables.js';

interface GateMethods {
  checkIn(request: { bookingNo: string; gate: string }): { orderId: string; status: string; version: number };
}

const GateService = loadRpc<GateMethods>('tci.v1.GateService', {
  file: 'tci/v1/gate.proto',
  roots: [new URL('./proto', import.meta.url)],
});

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
