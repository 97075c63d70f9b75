import { setFlagsFromString } from 'node:v8';

/**
 * For a process that is about to serve. A full collection during the first calls makes V8 take grpc-js's objects for
 * long-lived, and allocate them in the old generation from then on, which costs a tenth or more of every call. This
 * turns that guess off. It is for the whole process, so the library leaves it to whoever owns that.
 */
export function keepCallsYoung(): void {
  setFlagsFromString('--no-allocation-site-pretenuring');
}
