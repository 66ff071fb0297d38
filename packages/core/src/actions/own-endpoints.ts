import { Failure } from '../failure.js';
import type { Call } from '../lifecycle/call.js';
import type { Action } from '../lifecycle/stage.js';
import { AddressSet } from '../net/address-set.js';
import type { ChallengeAnswers, MetricsPage } from '../ports/index.js';
import type { CompileContext } from '../runtime/context.js';
import { compileAcmeChallenge } from './acme-challenge.js';

export interface OwnEndpointPorts {
  readonly metricsPage: MetricsPage;
  readonly challenges: ChallengeAnswers;
}

/** `found` is what the router made of the request. */
export type OwnEndpoints = (call: Call, found: object | Failure) => Action | undefined;

const HEALTHY = Buffer.from('{"status":"ok"}');

const health: Action = (call) =>
  call.respond(200, ['Content-Type', 'application/json', 'Cache-Control', 'no-store'], HEALTHY);

/** `OPTIONS *` asks about the server as a whole, and to the client that is Axon. */
const serverOptions: Action = (call) => call.respond(200, []);

/** The requests that Axon answers itself. */
export function compileOwnEndpoints({
  config,
  ports,
}: CompileContext<OwnEndpointPorts>): OwnEndpoints {
  const metricsIsRouted = config.routes.some(({ key }) => /^\/metrics\/?$/.test(key));
  const scrapers = new AddressSet(metricsIsRouted ? [] : config.metrics.allow);
  const metrics: Action = async (call) => {
    const { contentType, text } = await ports.metricsPage.render();
    call.respond(
      200,
      ['Content-Type', contentType, 'Cache-Control', 'no-store'],
      Buffer.from(text),
    );
  };
  const acmeChallenge = compileAcmeChallenge(config, ports.challenges);

  return (call, found) => {
    if (call.path === '*') return serverOptions;
    if (call.method !== 'GET' && call.method !== 'HEAD') return undefined;
    if (config.admin) return acmeChallenge(call);
    if (call.path === '/metrics' && scrapers.has(call.clientAddress)) return metrics;
    if (call.path === '/health' && found instanceof Failure) return health;
    return acmeChallenge(call);
  };
}
