import type { Clock, OriginCall, OriginConnector, ProcessConfig, Timer } from '@axon/core';

const INTERVAL_MS = 100;
const TIMEOUT_MS = 5000;

const ignore = () => undefined;

/** Asks the ready URL until it answers with a status below 400. */
export function awaitReadiness(
  { origin, target }: NonNullable<ProcessConfig['ready']>,
  { origins, clock }: { readonly origins: OriginConnector; readonly clock: Clock },
  onReady: () => void,
): Timer {
  // No secret is sent, and a local app's certificate is rarely for its address.
  const tls = { insecure: true };
  const client = origins.open({ origin, tls, connectTimeoutMs: TIMEOUT_MS, maxHeaderSize: 65_536 });
  const request = { method: 'GET', target, authority: origin.authority, body: undefined };
  let probe: OriginCall | undefined;
  let timer: Timer | undefined;

  function dropProbe(): void {
    probe?.cancel();
    timer?.cancel();
  }

  function cancel(): void {
    dropProbe();
    client.close();
  }

  function askLater(): void {
    dropProbe();
    timer = clock.setTimer(INTERVAL_MS, ask);
  }

  function head(status: number): void {
    if (status >= 400) {
      askLater();
      return;
    }
    cancel();
    onReady();
  }

  function ask(): void {
    timer = clock.setTimer(TIMEOUT_MS, askLater);
    const unused = { connected: ignore, informational: ignore, end: ignore, upgraded: ignore };
    const handler = { ...unused, head, data: () => true, error: askLater };
    probe = client.send({ ...request, headers: [] }, handler);
  }

  ask();
  return { cancel };
}
