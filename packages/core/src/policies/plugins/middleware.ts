import { Failure } from '../../failure.js';
import { removeField } from '../../http/fields.js';
import type { Call } from '../../lifecycle/call.js';
import type { Stage, Verdict } from '../../lifecycle/stage.js';
import type { CompileContext } from '../../runtime/context.js';
import { removeStaleFields } from '../compression/compression-rules.js';
import { acquirePlugin, type PluginInstance, type PluginPorts } from './instance.js';
import { runRequestHook } from './request-view.js';
import { ResponseHooks } from './response-hooks.js';
import { isEncoded, toReply, toTransform } from './results.js';
import { queueOf, TransformedBody } from './transform.js';

const ENCODED_UPLOAD = new Failure('bad_request', 'a plugin cannot transform an encoded body', {
  status: 415,
  text: 'Unsupported Media Type',
  headers: ['Accept-Encoding', 'identity'],
});

async function onRequest(plugin: PluginInstance, call: Call): Promise<Verdict> {
  const reply = await runRequestHook({ plugin, hook: 'onRequest', call }, async (request) =>
    toReply(await plugin.hooks.onRequest?.(request, plugin.context)),
  );
  if (reply instanceof Failure) return call.fail(reply);
  if (!reply) return 'continue';
  call.respond(reply.status, reply.headers, reply.body);
  return 'answered';
}

async function transformRequest(plugin: PluginInstance, call: Call): Promise<Verdict> {
  const site = { plugin, hook: 'transformRequest', call } as const;
  const transform = await runRequestHook(site, async (request) =>
    toTransform(await plugin.hooks.transformRequest?.(request, plugin.context)),
  );
  if (transform instanceof Failure) return call.fail(transform);
  const { body } = call;
  if (!transform || !body) return 'continue';
  if (isEncoded(call.headers)) return call.fail(ENCODED_UPLOAD);
  removeStaleFields(call.headers);
  call.body = new TransformedBody(site, transform, () => queueOf(body));
  return 'continue';
}

function watchResponse(plugin: PluginInstance, call: Call): Verdict {
  if (plugin.hooks.transformResponse) {
    for (const name of ['accept-encoding', 'range', 'if-range']) removeField(call.headers, name);
  }
  call.addFilter((next) => new ResponseHooks(next, plugin, call));
  return 'continue';
}

/** Requests meet a route's plugins in the order they are named, and responses in the reverse. */
export async function compileMiddleware(
  name: string,
  context: CompileContext<PluginPorts>,
): Promise<Stage> {
  const plugin = await acquirePlugin(name, context);
  const { hooks } = plugin;
  if (!hooks.onRequest && !hooks.transformRequest) return (call) => watchResponse(plugin, call);
  return async (call) => {
    if (hooks.onRequest && (await onRequest(plugin, call)) === 'answered') return 'answered';
    const transforms = hooks.transformRequest && call.body;
    if (transforms && (await transformRequest(plugin, call)) === 'answered') return 'answered';
    return hooks.onResponse || hooks.transformResponse ? watchResponse(plugin, call) : 'continue';
  };
}
