import { z } from 'zod';
import { splitPort } from '../../schema/addresses.js';
import type { Read } from '../../schema/table.js';
import { flag, integer, verbatim } from '../../schema/values.js';
import { hostWithin } from '../first-match.js';
import { routeList } from './routes.js';
import { connectionPolicy, texts } from './tls.js';
import { duration } from './upstream.js';

const server = z.strictObject({
  listen: z.array(verbatim),
  routes: routeList,
  automatic_https: z
    .strictObject({
      disable: flag.prefault(false),
      disable_redirects: flag.prefault(false),
      disable_certificates: flag.prefault(false),
      skip: texts,
      skip_certificates: texts,
    })
    .prefault({}),
  tls_connection_policies: z.array(connectionPolicy).prefault([]),
  logs: z.unknown().optional(),
});

export const httpApp = z.strictObject({
  http_port: integer(1, 65535).prefault(80),
  https_port: integer(1, 65535).prefault(443),
  grace_period: duration,
  servers: z.record(verbatim, server),
});

export type Server = Read<typeof server>;
export type HttpApp = Read<typeof httpApp>;

export const portsOf = ({ listen = [] }: Server) =>
  listen.map((address) => splitPort(address).port);

export function hostsOf({ routes }: Server): string[] {
  return [...new Set(routes.flatMap(({ match }) => match.flatMap(({ host }) => host ?? [])))];
}

/** The names for which Caddy would switch HTTPS on by itself. */
export function automaticHosts(source: Server, app: HttpApp): string[] {
  const { disable, skip } = source.automatic_https;
  if (disable || portsOf(source).every((port) => port === app.http_port)) return [];
  return hostsOf(source).filter((host) => !skip.includes(host));
}

export function usesTls(source: Server, app: HttpApp): boolean {
  if (source.tls_connection_policies.length > 0 || automaticHosts(source, app).length > 0)
    return true;
  return (
    !source.automatic_https.disable && portsOf(source).every((port) => port === app.https_port)
  );
}

/** Those of its automatic names that no policy gives a certificate from a file. */
export function hostsWithoutCertificate(source: Server, app: HttpApp): string[] {
  const { disable_certificates: disabled, skip_certificates: skipped } = source.automatic_https;
  const hasFile = (host: string) =>
    source.tls_connection_policies.some(
      ({ match, certificate_selection: selection }) =>
        selection && (match?.sni.some((name) => hostWithin(host, name)) ?? true),
    );
  return automaticHosts(source, app).filter(
    (host) => !disabled && !skipped.includes(host) && !hasFile(host),
  );
}
