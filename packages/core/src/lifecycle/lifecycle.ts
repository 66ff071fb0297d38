import { Failure } from '../failure.js';
import { addCorsFields } from '../policies/cors/cors.js';
import type { Exchange } from '../ports/index.js';
import type { RouteMatch } from '../routing/router.js';
import type { Snapshot } from '../runtime/snapshot.js';
import type { Call } from './call.js';
import { isGrpc } from './failure-reply.js';
import { GuardedBody } from './guarded-body.js';
import { matchRoute } from './match.js';
import { Observer } from './observer.js';
import { prepareRequestFields } from './request-fields.js';
import { readRequestTarget } from './request-target.js';
import type { Route } from './route.js';
import type { Action } from './stage.js';

/**
 * Every request of every protocol comes through here:
 * admit -> match -> policies -> cache -> action -> response filters -> observe.
 * The last two happen as the action writes to `call.response`.
 */
export function runLifecycle(snapshot: Snapshot, exchange: Exchange): void {
  const observer = new Observer(exchange, snapshot);
  const { call } = observer;
  try {
    const malformed = admit(snapshot, call);
    const found = malformed ?? matchRoute(call, snapshot.router);

    const ownEndpoint = malformed ? undefined : snapshot.ownEndpoint(call, found);
    if (ownEndpoint) {
      act(ownEndpoint, call);
      return;
    }

    observer.begin(snapshot);
    const redirect = malformed ? undefined : snapshot.httpsRedirect(call);
    if (redirect) act(redirect, call);
    else enterRoute(snapshot, call, found);
  } catch (error) {
    call.crash(error);
  }
}

/** Sends a request that its route declined on to the next that matches, as it first arrived. */
export function fallThrough(snapshot: Snapshot, call: Call): void {
  if (call.route) (call.passedRoutes ??= []).push(call.route);
  call.clearFilters();
  call.identity = undefined;
  call.body = call.keptBody ?? call.exchange.body;
  enterRoute(snapshot, call, admit(snapshot, call) ?? matchRoute(call, snapshot.router));
}

function admit(snapshot: Snapshot, call: Call): Failure | undefined {
  const malformed = readRequestTarget(call);
  prepareRequestFields(call, snapshot.trustedProxies, snapshot.ports.random);
  return malformed;
}

function enterRoute(snapshot: Snapshot, call: Call, found: RouteMatch<Route> | Failure): void {
  if (found instanceof Failure) {
    call.fail(found);
    return;
  }
  call.route = found.route;
  call.match = found;
  const refusal = applyLimits(snapshot, call, found.route);
  if (!refusal) {
    runStages(found.route, call, 0);
    return;
  }
  const { cors } = found.route.config.policies;
  if (cors) addCorsFields(cors, call);
  call.fail(refusal);
}

function applyLimits(snapshot: Snapshot, call: Call, route: Route): Failure | undefined {
  const { maxConcurrentRequests, idleTimeoutMs } = snapshot.config.limits;
  if (maxConcurrentRequests > 0 && snapshot.metrics.inFlight > maxConcurrentRequests) {
    return Failure.overloaded();
  }
  if (!call.body) return undefined;

  const maxSize = route.config.maxBodySize;
  if (maxSize > 0 && (call.body.length ?? 0) > maxSize) {
    return new Failure('body_too_large', `more than ${maxSize} bytes`);
  }
  // A gRPC stream may rightly be quiet for long; the upstream's idle timeout bounds it instead.
  const isStream = route.config.action.type === 'proxy' && isGrpc(call.exchange);
  const limits = { maxSize, idleTimeoutMs: isStream ? 0 : idleTimeoutMs };
  call.body = new GuardedBody(call.body, limits, call, snapshot.ports.clock);
  return undefined;
}

function runStages(route: Route, call: Call, from: number): void {
  for (let index = from; index < route.stages.length; index += 1) {
    const verdict = route.stages[index]?.(call);
    if (verdict === 'answered') return;
    if (verdict instanceof Promise) {
      verdict
        .then((later) => {
          if (later === 'continue' && !call.closed) runStages(route, call, index + 1);
        })
        .catch((error: unknown) => call.crash(error));
      return;
    }
  }
  act(route.action, call);
}

function act(action: Action, call: Call): void {
  const working = action(call);
  if (working instanceof Promise) working.catch((error: unknown) => call.crash(error));
}
