import { z } from 'zod';
import { addGateway } from '../environment/gateway.js';
import { Settings } from '../environment/settings.js';
import { isGiven, type Read } from '../schema/table.js';
import { choice, flag, integer, name, verbatim } from '../schema/values.js';
import { Draft, type Data } from './draft.js';
import type { OrderedRoute } from './first-match.js';
import type { Surroundings } from './recognise.js';
import { joinHostPort, placeOf, readSource } from './source.js';

const upstream = z.strictObject({
  protocol: choice(['http', 'https', 'ws', 'wss', 'grpc']).prefault('http'),
  host: verbatim.optional(),
  port: integer(1, 65535).optional(),
  socket: verbatim.optional(),
});

const route = z.strictObject({
  path_prefix: verbatim,
  upstream: name,
  strip_prefix: flag.prefault(false),
  rewrite: verbatim.optional(),
  description: verbatim.optional(),
});

const file = z.strictObject({ upstreams: z.record(name, upstream), routes: z.array(route) });

function targetOf(draft: Draft, source: Read<typeof upstream>): string {
  const { protocol, host = '', port = 0, socket } = source;
  const hasAddress = ['host', 'port'].map((key) => isGiven(source, key));
  if (hasAddress.includes(socket !== undefined)) {
    draft.refuse(placeOf(source), 'needs either "host" and "port", or "socket"');
  }
  if (socket === undefined) return `${protocol}://${joinHostPort(host, port)}`;
  if (protocol !== 'http' && protocol !== 'ws') {
    draft.refuse(placeOf(source, 'protocol'), 'Axon speaks only http and ws on a Unix socket');
  }
  return `unix:${socket}`;
}

function routeOf(source: Read<typeof route>): OrderedRoute {
  const { rewrite } = source;
  return {
    key: source.path_prefix ?? '/',
    table: {
      upstream: source.upstream,
      strip_prefix: (rewrite === undefined && source.strip_prefix) || undefined,
      path_rewrite: rewrite,
    },
    origin: placeOf(source, 'path_prefix'),
    origins: { upstream: placeOf(source, 'upstream'), path_rewrite: placeOf(source, 'rewrite') },
  };
}

/** The file holds upstreams and routes. All else comes from the environment. */
export function translate(data: Data, { env, cwd }: Surroundings): Draft {
  const draft = new Draft({}, 'WarpDrive');
  const { upstreams = [], routes = [] } = readSource(draft, file, data) ?? {};
  for (const [id, source] of upstreams) {
    draft.set(['upstreams', id], { targets: [targetOf(draft, source)] }, placeOf(source));
  }
  addGateway(new Settings(env, draft), routes.map(routeOf), cwd);
  return draft;
}
