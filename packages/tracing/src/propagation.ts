import { joinField, removeField, setField, type Fields } from '@axon/core';
import {
  ROOT_CONTEXT,
  type Context,
  type TextMapGetter,
  type TextMapPropagator,
  type TextMapSetter,
} from '@opentelemetry/api';
import {
  CompositePropagator,
  getStringListFromEnv,
  W3CTraceContextPropagator,
} from '@opentelemetry/core';
import { B3InjectEncoding, B3Propagator } from '@opentelemetry/propagator-b3';

const getter: TextMapGetter<Fields> = {
  get: (fields, name) => joinField(fields, name, ','),
  keys: (fields) => fields.filter((_, index) => index % 2 === 0).map((name) => name.toLowerCase()),
};
const setter: TextMapSetter<Fields> = { set: setField };

/** Carries a span's context in header fields, in the formats that `OTEL_PROPAGATORS` names. */
export class Propagation {
  private readonly propagator = new CompositePropagator({
    propagators: (getStringListFromEnv('OTEL_PROPAGATORS') ?? ['tracecontext']).flatMap(named),
  });
  private readonly names = this.propagator.fields();

  extract(headers: Fields): Context {
    return this.propagator.extract(ROOT_CONTEXT, headers, getter);
  }

  inject(context: Context, headers: Fields): void {
    // A `tracestate` must not outlive the `traceparent` that it came with.
    for (const name of this.names) removeField(headers, name);
    this.propagator.inject(context, headers, setter);
  }
}

function named(name: string): TextMapPropagator[] {
  switch (name) {
    case 'tracecontext':
      return [new W3CTraceContextPropagator()];
    case 'b3':
      return [new B3Propagator()];
    case 'b3multi':
      return [new B3Propagator({ injectEncoding: B3InjectEncoding.MULTI_HEADER })];
    // Baggage is forwarded like any other field. Injecting it would undo a route's header rules.
    case 'baggage':
    case 'none':
      return [];
    default:
      throw new Error(
        `OTEL_PROPAGATORS may list tracecontext, baggage, b3, b3multi or none, not "${name}"`,
      );
  }
}
