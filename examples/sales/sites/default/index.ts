import { defineSite, mapTable, sql } from 'polysite';
import { customerHandlers } from './customers.js';
import { Customer, Invoice, InvoiceLine, Product } from './entities.js';
import { invoiceHandlers, issueInvoice } from './invoices.js';

export default defineSite({
  id: 'default',
  naming: 'snake_case',
  tables: [
    Customer,
    Product,
    Invoice,
    InvoiceLine,
    mapTable(InvoiceLine, { columns: { amount: { computed: sql`[[quantity]] * [[unitPrice]]` } } }),
  ],
  migrations: new URL('./migrations', import.meta.url),
  handlers: [issueInvoice],
  rpc: [customerHandlers, invoiceHandlers],
});
