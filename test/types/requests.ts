// Each line under @ts-expect-error must not compile, and the rest must.
import { date, defineEntity, int64, mapTable, type Repository, text } from 'polysite';

const Bill = defineEntity({
  name: 'Bill',
  properties: { id: int64(), buyer: text(), due: date({ nullable: true }), secret: text() },
  key: ['id'],
});
const SiteBill = mapTable(Bill, { extra: { clerk: text() } });

interface BillMessage {
  id: string;
  buyer: string;
  dueDay?: string;
  total: string;
  lines: { price: string }[];
  extras: Record<string, string>;
}

const WRITTEN = { at: 'bill', fields: ['buyer', { dueDay: 'due' }, 'extras'], outputOnly: ['total'] } as const;

export async function typed(
  bills: Repository<typeof Bill>,
  own: Repository<typeof SiteBill>,
  bill: BillMessage | null,
) {
  await bills.page({
    where: { ...bills.parseFilter('', ['buyer', 'extras', { dueDay: 'due' }]), secret: 'x' },
    orderBy: bills.parseOrderBy('', ['due']),
  });
  own.parseFilter('', ['extras.clerk']);
  bills.join(Bill, { as: 'twin', on: { id: 'id' } }).parseFilter('', ['twin.buyer']);
  // @ts-expect-error
  bills.parseFilter('', ['byer']);
  // @ts-expect-error
  bills.parseOrderBy('', [{ dueDay: 'dew' }]);
  // @ts-expect-error
  own.parseFilter('', ['extras.clark']);

  await bills.insertFrom(bill, WRITTEN);
  await bills.updateFrom(bill, { paths: ['buyer'] }, WRITTEN);
  await own.updateFrom(bill, undefined, { fields: ['extras.clerk'] });
  const { lines, ...changes } = bills.parseChanges(bill, ['lines'], { ...WRITTEN, handled: ['lines'] });
  lines satisfies { price: string }[] | undefined;
  await bills.update(bills.parseKey(bill), changes);
  bills.parseKey({ billId: '1' }, { fields: [{ billId: 'id' }] }) satisfies { id: bigint };
  // @ts-expect-error
  bills.parseChanges(bill, null, WRITTEN).lines;
  // @ts-expect-error
  bills.insertFrom(bill, { fields: ['byer'] });
  // @ts-expect-error The message has no such field, so a mask could only clear it.
  bills.updateFrom(bill, null, { fields: ['secret'] });
  // @ts-expect-error
  bills.updateFrom(bill, null, { fields: ['total'] });
  // @ts-expect-error
  bills.updateFrom(bill, null, { fields: [{ dueDate: 'due' }] });
  // @ts-expect-error
  bills.updateFrom(bill, null, { fields: [{ dueDay: 'dew' }] });
  // @ts-expect-error
  bills.updateFrom(bill, null, { fields: [], outputOnly: ['totl'] });
  // @ts-expect-error
  bills.parseChanges(bill, null, { fields: [], handled: ['line'] });
}
