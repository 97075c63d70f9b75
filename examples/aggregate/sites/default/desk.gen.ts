// Written by `polysite generate` from 'desk.proto'. Change that file, and run the command again.
import { loadRpc } from 'polysite/client';

const compiled =
  'CpcFCgpkZXNrLnByb3RvEgdkZXNrLnYxInUKB0Jvb2tpbmcSHQoKYm9va2luZ19ubxgBIAEoCVIJYm9va2luZ05vEiEKDGNvbnRhaW5lcl9ubxgCIAEoCVILY29udGFpbmVyTm8SFgoGc3RhdHVzGAMgASgJUgZzdGF0dXMSEAoDZmVlGAQgASgJUgNmZWUiZwoLQm9va1JlcXVlc3QSHQoKYm9va2luZ19ubxgBIAEoCVIJYm9va2luZ05vEiEKDGNvbnRhaW5lcl9ubxgCIAEoCVILY29udGFpbmVyTm8SFgoGYW1vdW50GAMgASgJUgZhbW91bnQiFQoTTGlzdEJvb2tpbmdzUmVxdWVzdCJCCg1BcnJpdmVSZXF1ZXN0Eh0KCmJvb2tpbmdfbm8YASABKAlSCWJvb2tpbmdObxISCgRnYXRlGAIgASgJUgRnYXRlMrgBCgtEZXNrU2VydmljZRIuCgRCb29rEhQuZGVzay52MS5Cb29rUmVxdWVzdBoQLmRlc2sudjEuQm9va2luZxJFCgxMaXN0Qm9va2luZ3MSHC5kZXNrLnYxLkxpc3RCb29raW5nc1JlcXVlc3QaEC5kZXNrLnYxLkJvb2tpbmciA5ACATABEjIKBkFycml2ZRIWLmRlc2sudjEuQXJyaXZlUmVxdWVzdBoQLmRlc2sudjEuQm9va2luZ0qBAQpDCgIGABIEBQAMARo3IEEgaGF1bGllcidzIHZpZXcgb2YgdGhlIHRlcm1pbmFscy4gSXQgc3RvcmVzIG5vdGhpbmcuCgo6CgQGAAICEgMLAi4aLSBPbmx5IGF0IHRlcm1pbmFscyB0aGF0IGhhdmUgYSBnYXRlIHNlcnZpY2UuCmIGcHJvdG8z';

/** A haulier's view of the terminals. It stores nothing. */
export const DeskService = loadRpc<DeskServiceHandlers, DeskServiceCalls>('desk.v1.DeskService', { compiled });

export interface DeskServiceHandlers {
  book(request: BookRequest): Reply.Booking;
  listBookings(request: ListBookingsRequest): AsyncIterable<Reply.Booking>;
  /** Only at terminals that have a gate service. */
  arrive(request: ArriveRequest): Reply.Booking;
}

export interface DeskServiceCalls {
  book(request: Request.BookRequest): Booking;
  listBookings(request: Request.ListBookingsRequest): AsyncIterable<Booking>;
  /** Only at terminals that have a gate service. */
  arrive(request: Request.ArriveRequest): Booking;
}

export interface BookRequest {
  bookingNo: string;
  containerNo: string;
  amount: string;
}

export type ListBookingsRequest = object;

export interface ArriveRequest {
  bookingNo: string;
  gate: string;
}

export interface Booking {
  bookingNo: string;
  containerNo: string;
  status: string;
  fee: string;
}

/** What a handler returns. A field that is null or undefined is sent as its default. */
export declare namespace Reply {
  export interface Booking {
    bookingNo: string | Date | null | undefined;
    containerNo: string | Date | null | undefined;
    status: string | Date | null | undefined;
    fee: string | Date | null | undefined;
  }
}

/** What a client sends. */
export declare namespace Request {
  export interface BookRequest {
    bookingNo?: string | Date | null | undefined;
    containerNo?: string | Date | null | undefined;
    amount?: string | Date | null | undefined;
  }
  export type ListBookingsRequest = object;
  export interface ArriveRequest {
    bookingNo?: string | Date | null | undefined;
    gate?: string | Date | null | undefined;
  }
}
