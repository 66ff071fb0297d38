import { z } from 'zod';
import { httpUrl } from '../schema/addresses.js';
import { headerName } from '../schema/http-values.js';
import type { Read } from '../schema/table.js';
import { duration, positiveDuration } from '../schema/units.js';
import { choice, filePath, flag, matching, name, oneOrMany, verbatim } from '../schema/values.js';
import { upstreamTls } from '../upstreams/tls.js';

const credentialKeys = {
  realm: matching('ASCII text without quotes or backslashes', /^[ !#-[\]-~]+$/)
    .prefault('axon')
    .describe('Named in WWW-Authenticate.'),
  identity_header: headerName.optional().describe('Tells the upstream who the client is.'),
  hide_credentials: flag.prefault(false).describe('Keep the credential from the upstream.'),
};

const endpointKeys = {
  timeout: positiveDuration.prefault('5s').describe('For a whole request to url or jwks_url.'),
  tls: upstreamTls.prefault({}).describe('For an https url or jwks_url.'),
};

const scope = matching('one scope, without spaces or quotes', /^[!#-[\]-~]+$/);
const secrets = z.record(verbatim, verbatim).optional();

/** The keys that each type takes. */
export const AUTH_TYPES = {
  jwt: {
    secret: verbatim.optional().describe('A shared secret, for HS256, HS384 and HS512.'),
    public_key_path: filePath.optional().describe('A PEM public key or certificate.'),
    jwks_url: httpUrl.optional().describe("Where the issuer's keys are published."),
    jwks_refresh: positiveDuration.prefault('5m').describe('When they are fetched again.'),
    issuer: oneOrMany(verbatim).prefault([]).describe('Accepted issuers. Default: any.'),
    audience: oneOrMany(verbatim).prefault([]).describe('Accepted audiences. Default: any.'),
    scopes: oneOrMany(scope).prefault([]).describe('Scopes that a token must all have.'),
    clock_skew: duration.prefault(0).describe('Leeway for exp and nbf.'),
    require_expiry: flag.prefault(true).describe('Refuse a token without exp.'),
    claims_to_headers: z
      .record(verbatim, headerName)
      .prefault({})
      .describe('Claims to send upstream, each with its header.'),
    ...credentialKeys,
    ...endpointKeys,
  },
  api_key: {
    header: headerName.prefault('x-api-key').describe('The header that holds the key.'),
    keys: secrets.describe("Each client's name and key."),
    ...credentialKeys,
  },
  basic: { users: secrets.describe("Each user's name and bcrypt hash."), ...credentialKeys },
  plugin: { name: name.optional().describe('The plugin that decides.'), ...credentialKeys },
  forward: {
    url: httpUrl.optional().describe('The service that is asked about each request.'),
    copy_headers: oneOrMany(headerName).prefault([]).describe('Sent upstream from its reply.'),
    ...endpointKeys,
  },
};

export const authTable = z.strictObject({
  type: choice(Object.keys(AUTH_TYPES) as (keyof typeof AUTH_TYPES)[]).describe(
    'How clients prove who they are.',
  ),
  ...AUTH_TYPES.jwt,
  ...AUTH_TYPES.api_key,
  ...AUTH_TYPES.basic,
  ...AUTH_TYPES.forward,
  ...AUTH_TYPES.plugin,
});

export type AuthTable = Read<typeof authTable>;
