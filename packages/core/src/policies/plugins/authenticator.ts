import { Failure } from '../../failure.js';
import type { Reply } from '../../lifecycle/failure-reply.js';
import type { PluginAuthConfig } from '../../model/plugins.js';
import type { CompileContext } from '../../runtime/context.js';
import { identify, unauthenticated, type Authenticator } from '../auth/authenticator.js';
import { acquirePlugin, type PluginPorts } from './instance.js';
import { runRequestHook } from './request-view.js';
import { toReply } from './results.js';

/** Only an identity admits: whatever else a plugin returns is a refusal or a failure. */
function toDecision(result: unknown): string | Reply | undefined {
  if (typeof result !== 'object' || result === null || 'status' in result) return toReply(result);
  if ('identity' in result && typeof result.identity === 'string' && result.identity !== '') {
    return result.identity;
  }
  throw new TypeError('expected { identity } with some text, a reply or nothing');
}

export async function compilePluginAuth(
  config: PluginAuthConfig,
  context: CompileContext<PluginPorts>,
): Promise<Authenticator> {
  const plugin = await acquirePlugin(config.name, context);
  const refusal = unauthenticated(
    `plugin "${config.name}" found no identity`,
    `Bearer realm="${config.realm}"`,
  );
  return async (call) => {
    const decision = await runRequestHook({ plugin, hook: 'authenticate', call }, async (request) =>
      toDecision(await plugin.hooks.authenticate?.(request, plugin.context)),
    );
    if (decision === undefined) return refusal;
    if (decision instanceof Failure) return decision;
    if (typeof decision === 'string') return identify(decision, config);
    call.respond(decision.status, decision.headers, decision.body);
    return 'answered';
  };
}
