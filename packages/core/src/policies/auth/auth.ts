import { Failure } from '../../failure.js';
import { fieldRemover } from '../../http/field-remover.js';
import type { Call } from '../../lifecycle/call.js';
import type { Stage, Verdict } from '../../lifecycle/stage.js';
import type { AuthConfig, RouteConfig } from '../../model/index.js';
import type { Meter } from '../../ports/index.js';
import { compilePluginAuth } from '../plugins/authenticator.js';
import { compileApiKey } from './api-key.js';
import type { AuthContext, Authenticator, AuthResult } from './authenticator.js';
import { compileBasic } from './basic.js';
import { compileForwardAuth } from './forward.js';
import { identityHeadersOf } from './identity-headers.js';
import { compileJwt } from './jwt.js';

const DECISIONS = {
  name: 'axon_auth_decisions_total',
  help: "Requests checked by a route's authentication",
  labels: ['path', 'decision'],
};

function compileAuthenticator(
  config: AuthConfig,
  context: AuthContext,
): Authenticator | Promise<Authenticator> {
  switch (config.type) {
    case 'jwt':
      return compileJwt(config, context);
    case 'api_key':
      return compileApiKey(config, context);
    case 'basic':
      return compileBasic(config, context);
    case 'forward':
      return compileForwardAuth(config, context);
    case 'plugin':
      return compilePluginAuth(config, context);
  }
}

function hiddenHeadersOf(config: AuthConfig): string[] {
  if (!('hideCredentials' in config) || !config.hideCredentials) return [];
  return [config.type === 'api_key' ? config.header : 'authorization'];
}

export async function compileAuth(
  config: AuthConfig,
  route: RouteConfig,
  context: AuthContext,
): Promise<Stage> {
  const replaced = [...identityHeadersOf(config), ...hiddenHeadersOf(config)];
  const authenticator = await compileAuthenticator(config, context);
  return authStage(authenticator, replaced, route, context.ports.meter);
}

/** Runs any authenticator. An admitted request loses the `replaced` fields and gains its identity's. */
export function authStage(
  authenticate: Authenticator,
  replaced: readonly string[],
  route: RouteConfig,
  meter: Meter,
): Stage {
  const removeReplaced = fieldRemover(replaced);
  const decisions = meter.counter(DECISIONS);
  const allowed = decisions.with(route.key, 'allowed');
  const refused = decisions.with(route.key, 'refused');
  const failed = decisions.with(route.key, 'unavailable');

  function conclude(call: Call, result: AuthResult): Verdict {
    if (call.closed) return 'answered';
    if (result instanceof Failure) {
      (result.status >= 500 ? failed : refused).add(1);
      return call.fail(result);
    }
    if (result === 'answered') {
      refused.add(1);
      return result;
    }
    allowed.add(1);
    call.authenticated = true;
    call.identity = result.id;
    removeReplaced(call.headers);
    for (const item of result.headers) call.headers.push(item);
    return 'continue';
  }

  return (call) => {
    const result = authenticate(call);
    return result instanceof Promise
      ? result.then((later) => conclude(call, later))
      : conclude(call, result);
  };
}
