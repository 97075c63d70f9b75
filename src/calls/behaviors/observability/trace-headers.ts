import { type Context, context, isSpanContextValid, propagation, trace } from '@opentelemetry/api';
import type { Call } from '../../../core/call.js';

const TRACEPARENT = /^[\da-f]{2}-[\da-f]{32}-[\da-f]{16}-[\da-f]{2}(-[!-~]*)?$/;

/** Sends the active span, or else forwards the caller's headers, so that an untraced host breaks no trace. */
export function traceHeaders(
  call: Call | undefined,
  active: Context = context.active(),
): Record<string, string | undefined> {
  const headers: Record<string, string | undefined> = {};
  propagation.inject(active, headers);
  if (headers.traceparent) return headers;
  const span = trace.getSpanContext(active);
  if (span && isSpanContextValid(span)) {
    const traceparent = `00-${span.traceId}-${span.spanId}-${(span.traceFlags & 0xff).toString(16).padStart(2, '0')}`;
    return { ...headers, traceparent, tracestate: span.traceState?.serialize() };
  }
  const traceparent = call?.header('traceparent') ?? '';
  return TRACEPARENT.test(traceparent) ? { ...headers, traceparent, tracestate: call?.header('tracestate') } : headers;
}
