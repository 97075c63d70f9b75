// Written by `polysite generate` from 'sales.proto'. Change that file, and run the command again.
import { loadRpc } from 'polysite/client';

const compiled =
  'CsABChtnb29nbGUvcHJvdG9idWYvZW1wdHkucHJvdG8SD2dvb2dsZS5wcm90b2J1ZiIHCgVFbXB0eUJ9ChNjb20uZ29vZ2xlLnByb3RvYnVmQgpFbXB0eVByb3RvUAFaLmdvb2dsZS5nb2xhbmcub3JnL3Byb3RvYnVmL3R5cGVzL2tub3duL2VtcHR5cGL4AQGiAgNHUEKqAh5Hb29nbGUuUHJvdG9idWYuV2VsbEtub3duVHlwZXNKAGIGcHJvdG8zCugBCiBnb29nbGUvcHJvdG9idWYvZmllbGRfbWFzay5wcm90bxIPZ29vZ2xlLnByb3RvYnVmIiEKCUZpZWxkTWFzaxIUCgVwYXRocxgBIAMoCVIFcGF0aHNChQEKE2NvbS5nb29nbGUucHJvdG9idWZCDkZpZWxkTWFza1Byb3RvUAFaMmdvb2dsZS5nb2xhbmcub3JnL3Byb3RvYnVmL3R5cGVzL2tub3duL2ZpZWxkbWFza3Bi+AEBogIDR1BCqgIeR29vZ2xlLlByb3RvYnVmLldlbGxLbm93blR5cGVzSgBiBnByb3RvMwrtFQoLc2FsZXMucHJvdG8SCHNhbGVzLnYxGhtnb29nbGUvcHJvdG9idWYvZW1wdHkucHJvdG8aIGdvb2dsZS9wcm90b2J1Zi9maWVsZF9tYXNrLnByb3RvIpMBCghDdXN0b21lchIOCgJpZBgBIAEoCVICaWQSEgoEbmFtZRgCIAEoCVIEbmFtZRIWCgZzdHJlZXQYAyABKAlSBnN0cmVldBISCgRjaXR5GAQgASgJUgRjaXR5EhgKB2NvdW50cnkYBSABKAlSB2NvdW50cnkSHQoKY3JlYXRlZF9hdBgGIAEoCVIJY3JlYXRlZEF0IkcKFUNyZWF0ZUN1c3RvbWVyUmVxdWVzdBIuCghjdXN0b21lchgBIAEoCzISLnNhbGVzLnYxLkN1c3RvbWVyUghjdXN0b21lciIkChJHZXRDdXN0b21lclJlcXVlc3QSDgoCaWQYASABKAlSAmlkIoUBChRMaXN0Q3VzdG9tZXJzUmVxdWVzdBIWCgZmaWx0ZXIYASABKAlSBmZpbHRlchIZCghvcmRlcl9ieRgCIAEoCVIHb3JkZXJCeRIbCglwYWdlX3NpemUYAyABKAVSCHBhZ2VTaXplEh0KCnBhZ2VfdG9rZW4YBCABKAlSCXBhZ2VUb2tlbiJxChVMaXN0Q3VzdG9tZXJzUmVzcG9uc2USMAoJY3VzdG9tZXJzGAEgAygLMhIuc2FsZXMudjEuQ3VzdG9tZXJSCWN1c3RvbWVycxImCg9uZXh0X3BhZ2VfdG9rZW4YAiABKAlSDW5leHRQYWdlVG9rZW4ihAEKFVVwZGF0ZUN1c3RvbWVyUmVxdWVzdBIuCghjdXN0b21lchgBIAEoCzISLnNhbGVzLnYxLkN1c3RvbWVyUghjdXN0b21lchI7Cgt1cGRhdGVfbWFzaxgCIAEoCzIaLmdvb2dsZS5wcm90b2J1Zi5GaWVsZE1hc2tSCnVwZGF0ZU1hc2siJwoVRGVsZXRlQ3VzdG9tZXJSZXF1ZXN0Eg4KAmlkGAEgASgJUgJpZCK5AgoHSW52b2ljZRIOCgJpZBgBIAEoBVICaWQSHwoLY3VzdG9tZXJfaWQYAiABKAlSCmN1c3RvbWVySWQSGwoJaXNzdWVkX29uGAMgASgJUghpc3N1ZWRPbhIUCgV0b3RhbBgEIAEoCVIFdG90YWwSLAoFbGluZXMYBSADKAsyFi5zYWxlcy52MS5JbnZvaWNlLkxpbmVSBWxpbmVzGpsBCgRMaW5lEh0KCnByb2R1Y3RfaWQYASABKAVSCXByb2R1Y3RJZBIaCghxdWFudGl0eRgCIAEoBVIIcXVhbnRpdHkSHQoKdW5pdF9wcmljZRgDIAEoCVIJdW5pdFByaWNlEhYKBmFtb3VudBgEIAEoCVIGYW1vdW50EiEKDHByb2R1Y3RfbmFtZRgFIAEoCVILcHJvZHVjdE5hbWUiQwoUQ3JlYXRlSW52b2ljZVJlcXVlc3QSKwoHaW52b2ljZRgBIAEoCzIRLnNhbGVzLnYxLkludm9pY2VSB2ludm9pY2UiIwoRR2V0SW52b2ljZVJlcXVlc3QSDgoCaWQYASABKAVSAmlkIiQKDlJldmVudWVSZXF1ZXN0EhIKBGZyb20YASABKAlSBGZyb20ixAEKD1JldmVudWVSZXNwb25zZRI9CgljdXN0b21lcnMYASADKAsyHy5zYWxlcy52MS5SZXZlbnVlUmVzcG9uc2UuRW50cnlSCWN1c3RvbWVycxpyCgVFbnRyeRIfCgtjdXN0b21lcl9pZBgBIAEoCVIKY3VzdG9tZXJJZBISCgRuYW1lGAIgASgJUgRuYW1lEhoKCGludm9pY2VzGAMgASgFUghpbnZvaWNlcxIYCgdyZXZlbnVlGAQgASgJUgdyZXZlbnVlMr8ECgxTYWxlc1NlcnZpY2USRQoOQ3JlYXRlQ3VzdG9tZXISHy5zYWxlcy52MS5DcmVhdGVDdXN0b21lclJlcXVlc3QaEi5zYWxlcy52MS5DdXN0b21lchI/CgtHZXRDdXN0b21lchIcLnNhbGVzLnYxLkdldEN1c3RvbWVyUmVxdWVzdBoSLnNhbGVzLnYxLkN1c3RvbWVyElAKDUxpc3RDdXN0b21lcnMSHi5zYWxlcy52MS5MaXN0Q3VzdG9tZXJzUmVxdWVzdBofLnNhbGVzLnYxLkxpc3RDdXN0b21lcnNSZXNwb25zZRJFCg5VcGRhdGVDdXN0b21lchIfLnNhbGVzLnYxLlVwZGF0ZUN1c3RvbWVyUmVxdWVzdBoSLnNhbGVzLnYxLkN1c3RvbWVyEkkKDkRlbGV0ZUN1c3RvbWVyEh8uc2FsZXMudjEuRGVsZXRlQ3VzdG9tZXJSZXF1ZXN0GhYuZ29vZ2xlLnByb3RvYnVmLkVtcHR5EkIKDUNyZWF0ZUludm9pY2USHi5zYWxlcy52MS5DcmVhdGVJbnZvaWNlUmVxdWVzdBoRLnNhbGVzLnYxLkludm9pY2USPAoKR2V0SW52b2ljZRIbLnNhbGVzLnYxLkdldEludm9pY2VSZXF1ZXN0GhEuc2FsZXMudjEuSW52b2ljZRJBCgpHZXRSZXZlbnVlEhguc2FsZXMudjEuUmV2ZW51ZVJlcXVlc3QaGS5zYWxlcy52MS5SZXZlbnVlUmVzcG9uc2VKhwYKPgoEBgACBxIDEQI7GjEgVGhlIGN1c3RvbWVycyB3aXRoIHRoZSBtb3N0IHJldmVudWUgY29tZSBmaXJzdC4KClkKBAQAAgASAxYCEBpMIE9wdGlvbmFsIGZvciBhIG5ldyBjdXN0b21lci4gQSBzaXRlIHRoYXQgbnVtYmVycyBpdHMgY3VzdG9tZXJzIGlnbm9yZXMgaXQuCgpOCgQEAAIEEgMbAhUaQSBBIHNpdGUgdGhhdCBrbm93cyBlYWNoIGNpdHkncyBjb3VudHJ5IGlnbm9yZXMgd2hhdCBpdCBpcyBnaXZlbi4KCkQKBAQAAgUSAx0CGBo3IE91dHB1dCBvbmx5LiBFbXB0eSBhdCBhIHNpdGUgdGhhdCBkb2VzIG5vdCByZWNvcmQgaXQuCgp5CgQEAwIAEgMqAhQabCBTdWNoIGFzIGBuYW1lID0gIkhhcmJvdXIqIiBBTkQgY291bnRyeSAhPSAiUGVydSJgLiBJdCBjYW4gbmFtZSBgbmFtZWAsIGBjaXR5YCwgYGNvdW50cnlgIGFuZCBgY3JlYXRlZF9hdGAuCgpCCgQEAwIBEgMsAhYaNSBTdWNoIGFzIGBjb3VudHJ5LCBuYW1lIGRlc2NgLCB3aXRoIHRoZSBzYW1lIGZpZWxkcy4KClMKBAQFAgESAzkCLBpGIFRoZSBmaWVsZHMgdG8gY2hhbmdlLiBXaXRoIG5vIG1hc2ssIHRob3NlIHRoYXQgYXJlIG5vdCBlbXB0eSBjaGFuZ2UuCgodCgYEBwMAAgMSA0YEFhoOIE91dHB1dCBvbmx5LgoKHQoGBAcDAAIEEgNIBBwaDiBPdXRwdXQgb25seS4KChsKBAQHAgASA0sCDxoOIE91dHB1dCBvbmx5LgoKGwoEBAcCAxIDTwITGg4gT3V0cHV0IG9ubHkuCgpICgQECgIAEgNdAhIaOyBUaGUgZmlyc3QgZGF5IHRoYXQgY291bnRzLiBBbGwgZGF5cyBjb3VudCBpZiBpdCBpcyBlbXB0eS4KYgZwcm90bzM=';

export const SalesService = loadRpc<SalesServiceHandlers, SalesServiceCalls>('sales.v1.SalesService', { compiled });

export interface SalesServiceHandlers {
  createCustomer(request: CreateCustomerRequest): Reply.Customer;
  getCustomer(request: GetCustomerRequest): Reply.Customer;
  listCustomers(request: ListCustomersRequest): Reply.ListCustomersResponse;
  updateCustomer(request: UpdateCustomerRequest): Reply.Customer;
  deleteCustomer(request: DeleteCustomerRequest): Reply.Empty;
  createInvoice(request: CreateInvoiceRequest): Reply.Invoice;
  getInvoice(request: GetInvoiceRequest): Reply.Invoice;
  /** The customers with the most revenue come first. */
  getRevenue(request: RevenueRequest): Reply.RevenueResponse;
}

export interface SalesServiceCalls {
  createCustomer(request: Request.CreateCustomerRequest): Customer;
  getCustomer(request: Request.GetCustomerRequest): Customer;
  listCustomers(request: Request.ListCustomersRequest): ListCustomersResponse;
  updateCustomer(request: Request.UpdateCustomerRequest): Customer;
  deleteCustomer(request: Request.DeleteCustomerRequest): Empty;
  createInvoice(request: Request.CreateInvoiceRequest): Invoice;
  getInvoice(request: Request.GetInvoiceRequest): Invoice;
  /** The customers with the most revenue come first. */
  getRevenue(request: Request.RevenueRequest): RevenueResponse;
}

export interface CreateCustomerRequest {
  customer: Customer | undefined;
}

export interface GetCustomerRequest {
  id: string;
}

export interface ListCustomersRequest {
  /** Such as `name = "Harbour*" AND country != "Peru"`. It can name `name`, `city`, `country` and `created_at`. */
  filter: string;
  /** Such as `country, name desc`, with the same fields. */
  orderBy: string;
  pageSize: number;
  pageToken: string;
}

export interface UpdateCustomerRequest {
  customer: Customer | undefined;
  /** The fields to change. With no mask, those that are not empty change. */
  updateMask: string[] | undefined;
}

export interface DeleteCustomerRequest {
  id: string;
}

export interface CreateInvoiceRequest {
  invoice: Invoice | undefined;
}

export interface GetInvoiceRequest {
  id: number;
}

export interface RevenueRequest {
  /** The first day that counts. All days count if it is empty. */
  from: string;
}

export interface Customer {
  /** Optional for a new customer. A site that numbers its customers ignores it. */
  id: string;
  name: string;
  street: string;
  city: string;
  /** A site that knows each city's country ignores what it is given. */
  country: string;
  /** Output only. Empty at a site that does not record it. */
  createdAt: string;
}

export interface ListCustomersResponse {
  customers: Customer[];
  nextPageToken: string;
}

/**
 * A generic empty message that you can re-use to avoid defining duplicated
 * empty messages in your APIs. A typical example is to use it as the request
 * or the response type of an API method. For instance:
 *
 *     service Foo {
 *       rpc Bar(google.protobuf.Empty) returns (google.protobuf.Empty);
 *     }
 */
export type Empty = object;

export interface Invoice {
  /** Output only. */
  id: number;
  customerId: string;
  issuedOn: string;
  /** Output only. */
  total: string;
  lines: Invoice_Line[];
}

export interface RevenueResponse {
  customers: RevenueResponse_Entry[];
}

export interface Invoice_Line {
  productId: number;
  quantity: number;
  unitPrice: string;
  /** Output only. */
  amount: string;
  /** Output only. */
  productName: string;
}

export interface RevenueResponse_Entry {
  customerId: string;
  name: string;
  invoices: number;
  revenue: string;
}

/** What a handler returns. A field that is null or undefined is sent as its default. */
export declare namespace Reply {
  export interface Customer {
    id: string | Date | null | undefined;
    name: string | Date | null | undefined;
    street: string | Date | null | undefined;
    city: string | Date | null | undefined;
    country: string | Date | null | undefined;
    createdAt: string | Date | null | undefined;
  }
  export interface ListCustomersResponse {
    customers: readonly Reply.Customer[] | null | undefined;
    nextPageToken: string | Date | null | undefined;
  }
  export type Empty = object;
  export interface Invoice {
    id: number | null | undefined;
    customerId: string | Date | null | undefined;
    issuedOn: string | Date | null | undefined;
    total: string | Date | null | undefined;
    lines: readonly Reply.Invoice_Line[] | null | undefined;
  }
  export interface RevenueResponse {
    customers: readonly Reply.RevenueResponse_Entry[] | null | undefined;
  }
  export interface Invoice_Line {
    productId: number | null | undefined;
    quantity: number | null | undefined;
    unitPrice: string | Date | null | undefined;
    amount: string | Date | null | undefined;
    productName: string | Date | null | undefined;
  }
  export interface RevenueResponse_Entry {
    customerId: string | Date | null | undefined;
    name: string | Date | null | undefined;
    invoices: number | null | undefined;
    revenue: string | Date | null | undefined;
  }
}

/** What a client sends. */
export declare namespace Request {
  export interface CreateCustomerRequest {
    customer?: Request.Customer | null | undefined;
  }
  export interface GetCustomerRequest {
    id?: string | Date | null | undefined;
  }
  export interface ListCustomersRequest {
    filter?: string | Date | null | undefined;
    orderBy?: string | Date | null | undefined;
    pageSize?: number | null | undefined;
    pageToken?: string | Date | null | undefined;
  }
  export interface UpdateCustomerRequest {
    customer?: Request.Customer | null | undefined;
    updateMask?: string[] | null | undefined;
  }
  export interface DeleteCustomerRequest {
    id?: string | Date | null | undefined;
  }
  export interface CreateInvoiceRequest {
    invoice?: Request.Invoice | null | undefined;
  }
  export interface GetInvoiceRequest {
    id?: number | null | undefined;
  }
  export interface RevenueRequest {
    from?: string | Date | null | undefined;
  }
  export interface Customer {
    id?: string | Date | null | undefined;
    name?: string | Date | null | undefined;
    street?: string | Date | null | undefined;
    city?: string | Date | null | undefined;
    country?: string | Date | null | undefined;
    createdAt?: string | Date | null | undefined;
  }
  export interface Invoice {
    id?: number | null | undefined;
    customerId?: string | Date | null | undefined;
    issuedOn?: string | Date | null | undefined;
    total?: string | Date | null | undefined;
    lines?: readonly Request.Invoice_Line[] | null | undefined;
  }
  export interface Invoice_Line {
    productId?: number | null | undefined;
    quantity?: number | null | undefined;
    unitPrice?: string | Date | null | undefined;
    amount?: string | Date | null | undefined;
    productName?: string | Date | null | undefined;
  }
}
