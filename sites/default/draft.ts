import { type MessageOptions, type NewRow, PolysiteError, type Repository } from 'polysite';
import { z } from 'zod';
import { Order, OrderLine } from './entities.js';
import type * as wire from './gen/terminal/v1/order.js';

/** An order that is not yet priced or stored. */
export interface OrderDraft extends Omit<NewRow<typeof Order>, 'fee' | 'status' | 'version'> {
  lines: Pick<NewRow<typeof OrderLine>, 'description' | 'quantity'>[];
}

export interface OrderTables {
  orders: Repository<typeof Order>;
  lines: Repository<typeof OrderLine>;
}

const MAX_LINES = 100;

/** What holds for a draft at every site. The lengths, types and required flags come from the site's own columns. */
export const draftSchema = z.object({
  containerNo: z
    .string()
    .regex(/^[A-Z]{4}\d{7}$/, 'must be four capital letters and seven digits')
    .optional(),
  lines: z.array(z.object({ quantity: z.number().min(0, 'cannot be negative').optional() })),
});

/** For a command or query that has a draft at `path`. */
export function withDraftAt(path: string): MessageOptions {
  return {
    fieldNames: 'proto',
    stores: [
      { entity: Order, at: path, except: ['fee'] },
      { entity: OrderLine, at: `${path}.lines[]`, except: ['orderId', 'lineNo', 'bookingNo'] },
    ],
  };
}

/** Only converts. The command that takes the draft validates it. */
export function toDraft(message: wire.Order | undefined, orders: OrderTables['orders'], path = 'order'): OrderDraft {
  if (!message) throw PolysiteError.invalid([{ field: path, description: 'is required' }]);
  // Proto3 sends '' and 0 for a field that was left out.
  return {
    id: message.id || undefined,
    bookingNo: message.bookingNo.trim() ? message.bookingNo : undefined,
    containerNo: message.containerNo || undefined,
    amount: message.amount || undefined,
    eta: message.eta || undefined,
    hazardous: message.hazardous,
    legacyRef: message.legacyRef || undefined,
    // Text that cannot be parsed stays, for the validation to name.
    extras: { ...message.extras, ...orders.parseExtras(message.extras).values },
    lines: toDraftLines(message.lines),
  } as OrderDraft;
}

/** The parts of a draft that an update mask names. */
export function toChanges(
  message: wire.Order | undefined,
  mask: string[],
  orders: OrderTables['orders'],
): Partial<OrderDraft> {
  const { lines, ...changes } = orders.parseChanges(message, mask, {
    at: 'order',
    fields: ['bookingNo', 'containerNo', 'amount', 'eta', 'hazardous', 'legacyRef', 'extras'],
    outputOnly: ['status', 'fee'],
    handled: ['lines'],
  });
  if (changes.bookingNo?.trim() === '')
    throw PolysiteError.invalid([{ field: 'order.booking_no', description: 'is required' }]);
  return { ...changes, ...(lines && { lines: toDraftLines(lines) }) };
}

function toDraftLines(lines: readonly wire.OrderLine[]): OrderDraft['lines'] {
  if (lines.length > MAX_LINES) {
    throw new PolysiteError('RESOURCE_EXHAUSTED', `An order has at most ${MAX_LINES} lines.`, {
      reason: 'TOO_MANY_LINES',
    });
  }
  return lines.map((line) => ({
    description: line.description || undefined,
    quantity: line.quantity || undefined,
  })) as OrderDraft['lines'];
}
