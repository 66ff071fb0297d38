import { Failure } from '../failure.js';
import type { Call } from '../lifecycle/call.js';
import type { Action } from '../lifecycle/stage.js';
import type { GatewayConfig, RedirectConfig } from '../model/index.js';
import { encodeUnsafe } from '../routing/path.js';
import { compileTemplate } from '../routing/template.js';

const percentEncode = (byte: string) => `%${byte.charCodeAt(0).toString(16).toUpperCase()}`;

/** Browsers read a backslash as a slash, and a Location must be ASCII. */
function asUrlText(sent: string): string {
  return sent.replace(/[\\\x80-\xff]/g, percentEncode);
}

function readerFor(name: string): (call: Call) => string {
  return (call) => {
    // A parameter is one segment, wherever in the URL the target puts it.
    if (Object.hasOwn(call.match.params, name)) {
      return asUrlText(call.match.params[name] ?? '').replace(/[:@&=]/g, percentEncode);
    }
    if (name === 'host') return call.host;
    return asUrlText(name === 'path' ? call.path : call.query.slice(1));
  };
}

export function compileRedirect({ target, statusCode }: RedirectConfig): Action {
  // `{query}` brings its own `?` where the target has none before it, and none when it is empty.
  const [, base = target, mark, tail = ''] = /^([^?#]*?)(\??)\{query\}(.*)$/s.exec(target) ?? [];
  const expand = (template: string) => compileTemplate(encodeUnsafe(template), readerFor);
  const withQuery = expand(mark === undefined ? target : `${base}?{query}${tail}`);
  const withoutQuery = expand(base + tail.replace(/^&/, '?'));
  const staysOnSite = !target.startsWith('//');
  return (call) => {
    const location = call.query.length > 1 ? withQuery(call) : withoutQuery(call);
    // `//host` would send the browser to a site of the requester's choosing.
    call.respond(statusCode, ['Location', staysOnSite ? location.replace(/^\/+/, '/') : location]);
  };
}

/** The redirect for a request on a `redirect_to_https` listener, unless it was made over HTTPS. */
export function compileHttpsRedirect(config: GatewayConfig): (call: Call) => Action | undefined {
  const redirecting = config.listeners.filter((listener) => listener.redirectToHttps);
  if (redirecting.length === 0) return () => undefined;

  const ids = new Set(redirecting.map(({ id }) => id));
  const ports = config.listeners.flatMap(({ tls, address }) =>
    tls && address.kind === 'tcp' ? [address.port] : [],
  );
  const port = ports.includes(443) ? undefined : ports[0];
  const redirect: Action = (call) => {
    if (call.host === '') {
      call.fail(new Failure('bad_request', 'no Host to redirect to'));
      return;
    }
    // A client that named no port came through port 80, mapped here as 443 will be.
    const portSuffix = port && /:\d+$/.test(call.authority) ? `:${port}` : '';
    const location = `https://${call.host}${portSuffix}${asUrlText(call.path + call.query)}`;
    call.respond(308, ['Location', location]);
  };
  return (call) =>
    call.scheme === 'http' && ids.has(call.exchange.connection.listenerId) ? redirect : undefined;
}
