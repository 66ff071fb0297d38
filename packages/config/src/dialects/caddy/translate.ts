import { z } from 'zod';
import { splitPort } from '../../schema/addresses.js';
import { isTable } from '../../schema/table.js';
import { Draft, type Data } from '../draft.js';
import { addInOrder, noteOwnMetrics, type OrderedRoute } from '../first-match.js';
import type { Surroundings } from '../recognise.js';
import { placeOf, readSource } from '../source.js';
import { Flattener } from './flatten.js';
import { withPlaceholders } from './placeholders.js';
import { compileRoutes } from './routes.js';
import {
  automaticHosts,
  hostsOf,
  hostsWithoutCertificate,
  httpApp,
  portsOf,
  usesTls,
} from './servers.js';
import type { HttpApp, Server } from './servers.js';
import { addCertificates, tlsApp } from './tls.js';
import { socketAddress } from './upstream.js';

const file = z.strictObject({
  admin: z.unknown().optional(),
  logging: z.unknown().optional(),
  storage: z.unknown().optional(),
  apps: z.strictObject({ http: httpApp, tls: tlsApp.prefault({}) }),
});

const LOGS = "is not used: Axon's log goes to standard output";

/** `@id` only names a part for Caddy's admin API. */
const withoutIds = (data: Data): unknown =>
  JSON.parse(JSON.stringify(data, (key, value: unknown) => (key === '@id' ? undefined : value)));

/** Gives their ids. */
function addListeners(draft: Draft, name: string, source: Server, app: HttpApp): string[] {
  const { listen = [] } = source;
  if (listen.length === 0) draft.refuse(placeOf(source), 'needs an address in "listen"');
  return listen.map((written, index) => {
    const origin = placeOf(source, 'listen', index);
    const id = name.replace(/[^\w.-]/g, '_') + (listen.length > 1 ? `-${index + 1}` : '');
    const addr = socketAddress(withPlaceholders(draft, origin, written));
    const tls = usesTls(source, app) && splitPort(addr).port !== app.http_port;
    draft.append(['listeners'], { id, addr, ...(tls && { tls }) }, origin);
    return id;
  });
}

/** Caddy sends the names that it serves over HTTPS there from its HTTP port. */
function redirects(draft: Draft, app: HttpApp, ids: ReadonlyMap<Server, string[]>): OrderedRoute[] {
  const servers = [...ids.keys()];
  const secured = servers.filter(
    (source) => !source.automatic_https.disable_redirects && automaticHosts(source, app).length > 0,
  );
  const plain = servers.find((source) => portsOf(source).includes(app.http_port));
  if (!plain) {
    if (!secured[0]) return [];
    const { host } = splitPort(socketAddress(secured[0].listen?.[0] ?? ''));
    const listener = { id: 'redirect', addr: `${host}:${app.http_port}`, redirect_to_https: true };
    draft.append(['listeners'], listener, placeOf(secured[0], 'automatic_https'));
    return [];
  }
  const listeners = ids.get(plain)?.filter((_, index) => portsOf(plain)[index] === app.http_port);
  return secured.flatMap((source) => {
    const host = automaticHosts(source, app).filter((name) => !hostsOf(plain).includes(name));
    const ports = portsOf(source);
    const port = ports.includes(app.https_port) ? '' : `:${ports[0] ?? ''}`;
    const table = {
      type: 'redirect',
      target: `https://{host}${port}{path}{query}`,
      status_code: 308,
    };
    return host.length > 0
      ? { key: '/', when: { listeners, host }, table, origin: placeOf(source) }
      : [];
  });
}

export function translate(data: Data, { cwd }: Surroundings): Draft {
  const draft = new Draft({}, 'Caddy');
  const { admin, logging, storage, apps } = readSource(draft, file, withoutIds(data)) ?? {};
  if (isTable(admin) && !admin.disabled)
    draft.note(['admin'], "is not used: Axon does not have Caddy's admin API");
  if (logging) draft.note(['logging'], LOGS);
  if (storage) draft.note(['storage'], 'is not used: Axon keeps its own certificates');
  const app = apps?.http;
  if (!app?.servers) return draft;

  draft.set(['shutdown_timeout'], app.grace_period, placeOf(app, 'grace_period'));
  draft.set(['listeners'], [], placeOf(app, 'servers'));
  draft.set(['limits', 'max_body_size'], 0);
  const ids = new Map(
    [...app.servers].map(([name, source]) => [source, addListeners(draft, name, source, app)]),
  );
  const secure = [...ids.keys()].filter((source) => usesTls(source, app));
  if (apps && secure[0]) {
    const unserved = secure.flatMap((source) => hostsWithoutCertificate(source, app));
    addCertificates(draft, apps.tls, unserved, placeOf(secure[0]));
  }

  const flattener = new Flattener(draft, cwd);
  const routes = [...ids].flatMap(([source, own]) => {
    if (source.logs) draft.note(placeOf(source, 'logs'), LOGS);
    const origin = placeOf(source);
    const listeners = ids.size > 1 ? own : undefined;
    return flattener
      .flatten(compileRoutes(draft, source.routes, { kind: 'end', origin }), origin)
      .map((route) => ({ ...route, when: { listeners, ...route.when } }));
  });
  addInOrder(draft, [...redirects(draft, app, ids), ...routes]);
  noteOwnMetrics(draft, routes);
  return draft;
}
