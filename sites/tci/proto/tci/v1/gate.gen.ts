// Written by `polysite generate` from 'tci/v1/gate.proto'. Change that file, and run the command again.
import { loadRpc } from 'polysite/client';

const compiled =
  'CrgDChF0Y2kvdjEvZ2F0ZS5wcm90bxIGdGNpLnYxIkMKDkNoZWNrSW5SZXF1ZXN0Eh0KCmJvb2tpbmdfbm8YASABKAlSCWJvb2tpbmdObxISCgRnYXRlGAIgASgJUgRnYXRlIl4KD0NoZWNrSW5SZXNwb25zZRIZCghvcmRlcl9pZBgBIAEoCVIHb3JkZXJJZBIWCgZzdGF0dXMYAiABKAlSBnN0YXR1cxIYCgd2ZXJzaW9uGAMgASgFUgd2ZXJzaW9uMkkKC0dhdGVTZXJ2aWNlEjoKB0NoZWNrSW4SFi50Y2kudjEuQ2hlY2tJblJlcXVlc3QaFy50Y2kudjEuQ2hlY2tJblJlc3BvbnNlSqIBCjsKAgYAEgQFAAgBGi8gVGhlIGxvcnJ5IGdhdGUsIHdoaWNoIG9ubHkgdGhpcyB0ZXJtaW5hbCBoYXMuCgpjCgQGAAIAEgMHAjgaViBSZWNvcmRzIHRoYXQgYW4gb3JkZXIncyBjb250YWluZXIgaGFzIGNvbWUgdGhyb3VnaCB0aGUgZ2F0ZSwgYW5kIGNvbmZpcm1zIHRoZSBvcmRlci4KYgZwcm90bzM=';

/** The lorry gate, which only this terminal has. */
export const GateService = loadRpc<GateServiceHandlers, GateServiceCalls>('tci.v1.GateService', { compiled });

export interface GateServiceHandlers {
  /** Records that an order's container has come through the gate, and confirms the order. */
  checkIn(request: CheckInRequest): Reply.CheckInResponse;
}

export interface GateServiceCalls {
  /** Records that an order's container has come through the gate, and confirms the order. */
  checkIn(request: Request.CheckInRequest): CheckInResponse;
}

export interface CheckInRequest {
  bookingNo: string;
  gate: string;
}

export interface CheckInResponse {
  orderId: string;
  status: string;
  version: number;
}

/** What a handler returns. A field that is null or undefined is sent as its default. */
export declare namespace Reply {
  export interface CheckInResponse {
    orderId: string | Date | null | undefined;
    status: string | Date | null | undefined;
    version: number | null | undefined;
  }
}

/** What a client sends. */
export declare namespace Request {
  export interface CheckInRequest {
    bookingNo?: string | Date | null | undefined;
    gate?: string | Date | null | undefined;
  }
}
