import { defineSite } from 'polysite';
import { GateService } from '../../../../sites/tci/proto/tci/v1/gate.gen.js';
import { bookingOf, Orders } from '../default/contracts.js';
import { DeskService } from '../default/desk.gen.js';
import defaultSite from '../default/index.js';

/** The shared order service and this terminal's own gate, in one client. */
const Terminal = Orders.join(GateService);

export default defineSite({
  id: 'tci',
  extends: defaultSite,
  services: [Terminal],
  rpc: [
    DeskService.replace({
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
