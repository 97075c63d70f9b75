import { defineCommand, PolysiteError, type Repository } from 'polysite';
import { Customer, Invoice, InvoiceLine, Product } from './entities.js';
import { type Invoice_Line, type Reply, SalesService } from './sales.gen.js';

interface Repositories {
  invoices: Repository<typeof Invoice>;
  lines: Repository<typeof InvoiceLine>;
}

async function readInvoice(id: number, { invoices, lines }: Repositories): Promise<Reply.Invoice> {
  const invoice = await invoices.get(id);
  const rows = await lines
    .join(Product, { as: 'product', on: { id: 'productId' } })
    .find({ where: { invoiceId: id }, orderBy: ['productId'] });
  return { ...invoice, lines: rows.map((line) => ({ ...line, productName: line.product.name })) };
}

interface Drafted {
  invoice: {
    customerId: string;
    issuedOn: string;
    lines: Pick<Invoice_Line, 'productId' | 'quantity' | 'unitPrice'>[];
  };
}

const IssueInvoice = defineCommand<Drafted, Reply.Invoice>('issueInvoice', {
  fieldNames: 'proto',
  stores: [
    { entity: Invoice, at: 'invoice' },
    { entity: InvoiceLine, at: 'invoice.lines[]', except: ['invoiceId'] },
  ],
});

export const issueInvoice = IssueInvoice.provide({
  needs: { customers: Customer, invoices: Invoice, lines: InvoiceLine },
  async run({ invoice: { lines: drafts, ...values } }, { customers, invoices, lines }) {
    // A foreign key would accept a customer that is marked as deleted.
    await customers.getForUpdate(values.customerId);
    const { id } = await invoices.insert(values);
    await lines.insertMany(drafts.map((line) => ({ ...line, invoiceId: id })));
    // At the other sites, a trigger or the map works the total out.
    if (invoices.canWrite('total')) {
      const [sums] = await lines.aggregate({ where: { invoiceId: id }, values: { total: { sum: 'amount' } } });
      await invoices.update(id, { total: sums?.total ?? '0' });
    }
    return readInvoice(id, { invoices, lines });
  },
});

export const invoiceHandlers = SalesService.provide({
  needs: { issue: IssueInvoice, customers: Customer, invoices: Invoice, lines: InvoiceLine },
  handlers: {
    createInvoice({ invoice }, { issue }) {
      if (!invoice) throw PolysiteError.invalid([{ field: 'invoice', description: 'is required' }]);
      const lines = invoice.lines.map(({ productId, quantity, unitPrice }) => ({ productId, quantity, unitPrice }));
      return issue({ invoice: { customerId: invoice.customerId, issuedOn: invoice.issuedOn, lines } });
    },

    getInvoice: ({ id }, repositories) => readInvoice(id, repositories),

    async getRevenue({ from }, { customers, invoices }) {
      const sums = await invoices.aggregate({
        where: from ? { issuedOn: { gte: from } } : {},
        groupBy: ['customerId'],
        values: { invoices: { count: '*' }, revenue: { sum: 'total' } },
        orderBy: ['-revenue', 'customerId'],
      });
      const named = await customers.withDeleted().find({ where: { id: { in: sums.map((sum) => sum.customerId) } } });
      const names = new Map(named.map(({ id, name }) => [id, name]));
      return { customers: sums.map((sum) => ({ ...sum, name: names.get(sum.customerId) })) };
    },
  },
});
