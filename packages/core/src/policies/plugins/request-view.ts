import { Failure } from '../../failure.js';
import type { Fields } from '../../http/fields.js';
import type { Call } from '../../lifecycle/call.js';
import { bufferedBody } from '../../lifecycle/detached-call.js';
import type { PluginRequest } from '../../ports/plugins.js';
import { HeaderView } from './headers.js';
import { HookRun } from './hook-run.js';
import type { HookSite } from './instance.js';
import { queueOf } from './transform.js';

const localsByCall = new WeakMap<Call, Record<string, unknown>>();

const tooLate = () => Promise.reject(new Error('the body can be read only in a request hook'));

/** Edits go to `fields`, which by default is a copy that nothing reads. */
export function viewRequest(
  call: Call,
  fields: Fields = [...call.headers],
  readBody: PluginRequest['readBody'] = tooLate,
): PluginRequest {
  let locals = localsByCall.get(call);
  if (!locals) localsByCall.set(call, (locals = {}));
  return Object.freeze({
    id: call.requestId,
    method: call.method,
    scheme: call.scheme,
    host: call.host,
    path: call.path,
    query: call.query,
    route: call.route?.config.key ?? '',
    params: { ...call.match.params },
    clientAddress: call.clientAddress,
    identity: call.identity,
    headers: new HeaderView(fields),
    locals,
    readBody,
  });
}

/** Reads the call's body, and puts what it read in its place. */
async function collectBody(call: Call, maxBytes: number): Promise<Buffer | Failure> {
  if (!call.body) return Buffer.alloc(0);
  const tooLarge = new Failure('body_too_large', `a plugin reads at most ${maxBytes} bytes`);
  if ((call.body.length ?? 0) > maxBytes) return tooLarge;
  const queue = queueOf(call.body);
  call.onClose(() => queue.error(new Failure('client_closed')));
  const chunks: Buffer[] = [];
  let size = 0;
  for (let chunk = await queue.take(); chunk; chunk = await queue.take()) {
    size += chunk.length;
    if (size > maxBytes) return tooLarge;
    chunks.push(chunk);
  }
  if (queue.failure) return queue.failure;
  const content = Buffer.concat(chunks);
  call.body = call.keptBody = bufferedBody(content);
  return content;
}

/** Runs a hook that may edit the request. Its edits count only if it ends well and in time. */
export async function runRequestHook<Value>(
  site: HookSite,
  hook: (request: PluginRequest) => Promise<Value>,
): Promise<Value | Failure> {
  const { call } = site;
  const run = new HookRun(site);
  const fields = [...call.headers];
  let reading: Promise<Buffer | Failure> | undefined;

  async function read(maxBytes: number): Promise<Uint8Array> {
    if (!run.active) return tooLate();
    if (!Number.isSafeInteger(maxBytes)) throw new TypeError('readBody needs a size in bytes');
    const content = await run.waitFor((reading ??= collectBody(call, maxBytes)));
    if (!(content instanceof Failure)) return Buffer.from(content);
    run.fail(content);
    throw new Error(`the body could not be read: ${content.code}`);
  }
  const readBody = (maxBytes: number) => {
    const content = read(maxBytes);
    // A client's fault must not become an unhandled rejection when the hook does not wait.
    content.catch(() => undefined);
    return content;
  };

  return run.step(async () => {
    const value = await hook(viewRequest(call, fields, readBody));
    if (reading) {
      const content = await run.waitFor(reading);
      if (content instanceof Failure) run.fail(content);
    }
    if (run.active) call.headers = [...fields];
    return value;
  });
}
