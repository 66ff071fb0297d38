import { Failure } from '../failure.js';
import type { Call } from '../lifecycle/call.js';
import type { Action } from '../lifecycle/stage.js';
import type { StaticConfig } from '../model/index.js';
import type { FileStore } from '../ports/index.js';
import type { CompileContext, Lazy } from '../runtime/context.js';
import { AssetFinder, chooseRepresentation, type Asset, type Lookup } from './asset.js';
import { directoryLocation, filePathOf } from './file-path.js';
import { planResponse } from './file-response.js';
import { DENIED, FileSender, NOT_FOUND, untilStable, type Outcome } from './file-sender.js';
import { HotAssets } from './hot-assets.js';

const WRONG_METHOD = new Failure('method_not_allowed', 'a static route only reads', {
  headers: ['Allow', 'GET, HEAD'],
});
const MALFORMED = new Failure('bad_request', 'the path holds a NUL');
/** The failures that say only that this route has nothing for the request. */
const UNSERVED = new Set([NOT_FOUND, WRONG_METHOD]);

export async function compileStatic(
  config: StaticConfig,
  { ports, resources }: CompileContext<{ files: Lazy<FileStore> }>,
  fallThrough: Action,
): Promise<Action> {
  const finder = new AssetFinder(config, await ports.files(), ports.clock);
  const sender = new FileSender(ports.meter, 'static');
  const hot = resources.acquire('hot-assets', null, () => new HotAssets(ports.clock));
  const keyPrefix = hot.newKeyPrefix();
  const fallbackKey = hot.newKeyPrefix();
  const fallback = config.fallback?.replace(/^\/+/, '');

  async function lookUp(call: Call): Promise<Lookup | 'malformed'> {
    const named = filePathOf(config.keepPrefix ? call.path : call.match.rest);
    if (named === 'malformed') return named;
    if (named === 'hidden') return 'missing';
    if (named !== 'impossible') {
      const endsInSlash = call.path.endsWith('/');
      const found = await hot.load(keyPrefix + call.path, () =>
        finder.find(named.path, endsInSlash),
      );
      if (found !== 'missing') return found;
    }
    if (fallback === undefined) return 'missing';
    const page =
      hot.get(fallbackKey) ?? (await hot.load(fallbackKey, () => finder.find(fallback, false)));
    return page === 'needs_slash' ? 'missing' : page;
  }

  function send(call: Call, asset: Asset): Outcome | Promise<Outcome> {
    const chosen = chooseRepresentation(asset, call.headers);
    const response = planResponse(chosen, call.method, call.headers, ports.random);
    if (response instanceof Failure) return response;
    if (!chosen.content) return sender.fromDisk(call, call.response, response, chosen.file);
    sender.fromMemory(call.response, response, chosen.content);
    return undefined;
  }

  async function findAndSend(call: Call): Promise<Outcome> {
    const found = await lookUp(call);
    if (call.closed) return undefined;
    if (found === 'malformed') return MALFORMED;
    if (found === 'missing') return NOT_FOUND;
    if (found === 'denied') return DENIED;
    if (found !== 'needs_slash') return send(call, found);
    call.respond(301, ['Location', directoryLocation(call.path, call.query)]);
    return undefined;
  }

  function refuse(call: Call, failure: Failure): void | Promise<void> {
    if (config.fallthrough && UNSERVED.has(failure)) return fallThrough(call);
    call.fail(failure);
  }

  async function serveCold(call: Call): Promise<void> {
    const failure = await untilStable(() => findAndSend(call));
    if (failure) await refuse(call, failure);
  }

  return (call) => {
    if (call.method !== 'GET' && call.method !== 'HEAD') return refuse(call, WRONG_METHOD);
    const asset = hot.get(keyPrefix + call.path);
    if (!asset) return serveCold(call);
    // A hot asset is wholly in memory, so it has been sent by now.
    const outcome = send(call, asset);
    return outcome instanceof Failure ? refuse(call, outcome) : undefined;
  };
}
