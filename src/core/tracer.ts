import type { Attributes, Span } from '@opentelemetry/api';
import { codeFor, isRefusal } from './errors.js';
import { version } from './version.js';

type Work<Result> = (span?: Pick<Span, 'setAttributes' | 'setStatus'>) => Promise<Result>;

/** OpenTelemetry spans, where its API is installed. They hold names and codes, and never a value or an error's message. */
export interface Tracer {
  span<Result>(name: string, attributes: Attributes, work: Work<Result>): Promise<Result>;
  /** A span only inside another, so that what polls in the background begins no traces. */
  within<Result>(name: string, attributes: Attributes, work: Work<Result>): Promise<Result>;
}

/** OpenTelemetry's `SpanStatusCode.ERROR`. */
export const failedSpan = { code: 2 };

const untraced: Tracer['span'] = (_name, _attributes, work) => work();

export async function loadTracer(): Promise<Tracer> {
  const api = await import('@opentelemetry/api').catch(() => undefined);
  if (!api) return { span: untraced, within: untraced };
  const tracer = api.trace.getTracer('doorward', version);

  const span: Tracer['span'] = (name, attributes, work) => {
    const started = tracer.startSpan(name, { attributes });
    if (!started.isRecording()) return work();
    return api.context
      .with(api.trace.setSpan(api.context.active(), started), () => work(started))
      .catch((error) => {
        started.setAttributes({ 'error.type': codeFor(error) });
        if (!isRefusal(error)) started.setStatus(failedSpan);
        throw error;
      })
      .finally(() => started.end());
  };
  return { span, within: (...asked) => (api.trace.getActiveSpan() ? span(...asked) : untraced(...asked)) };
}
