// Written by `polysite generate` from 'library.proto'. Change that file, and run the command again.
import { loadRpc } from 'polysite/client';

const compiled =
  'Cu4BCg1saWJyYXJ5LnByb3RvEgpsaWJyYXJ5LnYxIkEKDUJvcnJvd1JlcXVlc3QSGAoHYmFyY29kZRgBIAEoCVIHYmFyY29kZRIWCgZyZWFkZXIYAiABKAlSBnJlYWRlciI0Cg5Cb3Jyb3dSZXNwb25zZRIOCgJpZBgBIAEoCVICaWQSEgoEZGF5cxgCIAEoBVIEZGF5czJOCgtMb2FuU2VydmljZRI/CgZCb3Jyb3cSGS5saWJyYXJ5LnYxLkJvcnJvd1JlcXVlc3QaGi5saWJyYXJ5LnYxLkJvcnJvd1Jlc3BvbnNlSgBiBnByb3RvMw==';

export const LoanService = loadRpc<LoanServiceHandlers, LoanServiceCalls>('library.v1.LoanService', { compiled });

export interface LoanServiceHandlers {
  borrow(request: BorrowRequest): Reply.BorrowResponse;
}

export interface LoanServiceCalls {
  borrow(request: Request.BorrowRequest): BorrowResponse;
}

export interface BorrowRequest {
  barcode: string;
  reader: string;
}

export interface BorrowResponse {
  id: string;
  days: number;
}

/** What a handler returns. A field that is null or undefined is sent as its default. */
export declare namespace Reply {
  export interface BorrowResponse {
    id: string | Date | null | undefined;
    days: number | null | undefined;
  }
}

/** What a client sends. */
export declare namespace Request {
  export interface BorrowRequest {
    barcode?: string | Date | null | undefined;
    reader?: string | Date | null | undefined;
  }
}
