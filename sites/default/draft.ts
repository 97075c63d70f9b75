import { type FieldViolation, type NewRow, PolysiteError, type Repository } from 'polysite';
import type { Order, OrderLine } from './entities.js';
import type * as wire from './gen/terminal/v1/order.js';

/** An order that is well formed for this site, and not yet priced or stored. */
export interface OrderDraft extends Omit<NewRow<typeof Order>, 'fee' | 'status' | 'version'> {
  lines: Pick<NewRow<typeof OrderLine>, 'description' | 'quantity'>[];
}

export interface OrderTables {
  orders: Repository<typeof Order>;
  lines: Repository<typeof OrderLine>;
}

const MAX_LINES = 100;
const CONTAINER_NO = /^[A-Z]{4}\d{7}$/;

/** Checks an order against the site's own columns, and reports every wrong field at once. */
export function readDraft(message: wire.Order | undefined, { orders, lines }: OrderTables, path = 'order'): OrderDraft {
  if (!message) throw PolysiteError.invalid([{ field: path, description: 'is required' }]);
  if (message.lines.length > MAX_LINES) {
    throw new PolysiteError('RESOURCE_EXHAUSTED', `An order has at most ${MAX_LINES} lines.`, {
      reason: 'TOO_MANY_LINES',
    });
  }
  const extras = orders.parseExtras(message.extras);
  // Proto3 sends '' and 0 for a field that was left out.
  const values = {
    id: message.id || undefined,
    bookingNo: message.bookingNo.trim() ? message.bookingNo : undefined,
    containerNo: message.containerNo || undefined,
    amount: message.amount || undefined,
    eta: message.eta || undefined,
    hazardous: message.hazardous,
    legacyRef: message.legacyRef || undefined,
    extras: extras.values,
  };
  const draftLines = message.lines.map((line) => ({
    description: line.description || undefined,
    quantity: line.quantity || undefined,
  }));

  const faults = [...orders.check(values, { except: ['fee'] }), ...extras.violations];
  if (values.containerNo && !CONTAINER_NO.test(values.containerNo)) {
    faults.push({ field: 'containerNo', description: 'must be four capital letters and seven digits' });
  }
  for (const [index, line] of draftLines.entries()) {
    const lineFaults = lines.check(line, { except: ['orderId', 'lineNo', 'bookingNo'] });
    if ((line.quantity ?? 0) < 0) lineFaults.push({ field: 'quantity', description: 'cannot be negative' });
    faults.push(...lineFaults.map((fault) => ({ ...fault, field: `lines[${index}].${fault.field}` })));
  }
  if (faults.length > 0) throw PolysiteError.invalid(faults.map((fault) => onTheWire(path, fault)));
  return { ...values, lines: draftLines } as OrderDraft;
}

function onTheWire(path: string, { field, description }: FieldViolation): FieldViolation {
  const name = field.startsWith('extras.') ? field : field.replace(/[A-Z]/g, (letter) => `_${letter.toLowerCase()}`);
  return { field: `${path}.${name}`, description };
}
