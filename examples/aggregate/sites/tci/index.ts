import { defineSite, loadRpc } from 'polysite';
import { bookingOf, Desk, Orders } from '../default/contracts.js';
import defaultSite from '../default/index.js';

const Gate = loadRpc<{
  checkIn(request: { bookingNo: string; gate: string }): { orderId: string; status: string; version: number };
}>('tci.v1.GateService', {
  file: 'tci/v1/gate.proto',
  roots: [new URL('../../../../sites/tci/proto', import.meta.url)],
});

/** The shared order service and this terminal's own gate, in one client. */
const Terminal = Orders.join(Gate);

export default defineSite({
  id: 'tci',
  extends: defaultSite,
  services: [Terminal],
  rpc: [
    Desk.replace({
      needs: { terminal: Terminal },
      handlers: {
        async arrive(request, { terminal }) {
          const { orderId } = await terminal.checkIn(request);
          return bookingOf(await terminal.getOrder({ id: orderId }));
        },
      },
    }),
  ],
});
