import { loadRpc, type Row } from 'polysite';
import type { Customer, Invoice, InvoiceLine } from './entities.js';

type CustomerMessage = Omit<Row<typeof Customer>, 'deleted' | 'extras'>;

export type LineDraft = Pick<Row<typeof InvoiceLine>, 'productId' | 'quantity' | 'unitPrice'>;
export type InvoiceMessage = Omit<Row<typeof Invoice>, 'extras'> & {
  lines: (LineDraft & { amount: string; productName: string })[];
};

export interface SalesMethods {
  createCustomer(request: { customer: CustomerMessage | null }): CustomerMessage;
  getCustomer(request: { id: string }): CustomerMessage;
  listCustomers(request: { filter: string; orderBy: string; pageSize: number; pageToken: string }): {
    customers: CustomerMessage[];
    nextPageToken: string;
  };
  updateCustomer(request: {
    customer: CustomerMessage | null;
    updateMask: { paths: string[] } | null;
  }): CustomerMessage;
  deleteCustomer(request: { id: string }): object;
  createInvoice(request: { invoice: InvoiceMessage | null }): InvoiceMessage;
  getInvoice(request: { id: number }): InvoiceMessage;
  getRevenue(request: { from: string }): {
    customers: { customerId: string; name?: string; invoices: number; revenue: string | null }[];
  };
}

export const SalesService = loadRpc<SalesMethods>('sales.v1.SalesService', {
  file: 'sales.proto',
  roots: [new URL('.', import.meta.url)],
});
