import {
  type Attributes,
  type Context,
  context,
  propagation,
  ROOT_CONTEXT,
  type Span,
  SpanKind,
  SpanStatusCode,
  type TextMapGetter,
  type Tracer,
  trace,
} from '@opentelemetry/api';
import { type CallScope, isJob, type Span as RunSpan } from '../../../core/call.js';
import { getErrorCode, PolysiteError } from '../../../core/errors.js';
import type { DialectName } from '../../../data/sql/dialect.js';
import { classifyFailure } from './outcome.js';

const SYSTEMS: Readonly<Record<DialectName, string>> = { postgres: 'postgresql', sqlserver: 'microsoft.sql_server' };
/** The other statuses are the caller's doing, and do not mark the call's span as failed. */
const FAULTS = ['DEADLINE_EXCEEDED', 'UNIMPLEMENTED', 'INTERNAL', 'UNAVAILABLE', 'DATA_LOSS'];
const MAX_SQL_CHARACTERS = 4000;

const HEADERS: TextMapGetter<CallScope> = { keys: () => [], get: (call, name) => call.header(name) };

/** Records the error's type but not its message, which may contain a tenant's data. */
function markFailed(span: Span, error: unknown): void {
  const type =
    error instanceof PolysiteError ? error.reason : (getErrorCode(error) ?? (error as Error | undefined)?.name);
  span.setAttribute('error.type', type ?? '_OTHER').setStatus({ code: SpanStatusCode.ERROR });
}

function createSpanRunner(tracer: Tracer, whole: Context, who: Attributes, engine: DialectName | undefined): RunSpan {
  const traceId = trace.getSpanContext(whole)?.traceId;
  return async (kind, name, work) => {
    // With no context manager, or in another call's callback, the active span is not this call's.
    const parent = trace.getSpanContext(context.active())?.traceId === traceId ? context.active() : whole;
    const attributes = { ...who, 'polysite.kind': kind };
    const span =
      kind === 'sql'
        ? tracer.startSpan(
            /[a-z]+/i.exec(name)?.[0].toUpperCase() ?? 'SQL',
            {
              kind: SpanKind.CLIENT,
              attributes: {
                ...attributes,
                'db.system.name': engine && SYSTEMS[engine],
                'db.query.text': name.slice(0, MAX_SQL_CHARACTERS),
              },
            },
            parent,
          )
        : tracer.startSpan(name, { attributes }, parent);
    try {
      return await context.with(trace.setSpan(parent, span), work);
    } catch (error) {
      markFailed(span, error);
      throw error;
    } finally {
      span.end();
    }
  };
}

/** Runs a call in a span of whichever tracer provider the process has registered. */
export async function traced(
  call: CallScope,
  engine: DialectName | undefined,
  next: () => Promise<void>,
): Promise<void> {
  const tracer = trace.getTracer('polysite');
  const job = isJob(call);
  const parent = propagation.extract(job ? context.active() : ROOT_CONTEXT, call, HEADERS);
  const who = { 'polysite.site': call.site, 'polysite.tenant': call.hasTenant ? call.tenant : undefined };
  const span = tracer.startSpan(
    call.method,
    { kind: job ? SpanKind.INTERNAL : SpanKind.SERVER, attributes: who },
    parent,
  );
  const whole = trace.setSpan(parent, span);
  if (span.isRecording()) {
    span.setAttributes({ 'polysite.kind': job ? 'job' : 'call', 'polysite.correlation_id': call.correlationId });
    if (!job) span.setAttribute('rpc.method', call.method);
    call.span = createSpanRunner(tracer, whole, who, engine);
  }
  try {
    await context.with(whole, next);
    span.setAttribute('polysite.status', 'OK');
  } catch (thrown) {
    const { code, error } = classifyFailure(thrown);
    span.setAttributes({ 'polysite.status': code, 'polysite.reason': error?.reason });
    if (job || FAULTS.includes(code)) markFailed(span, thrown);
    throw thrown;
  } finally {
    span.end();
  }
}
