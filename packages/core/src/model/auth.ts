import type { PluginAuthConfig } from './plugins.js';
import type { Origin, UpstreamTlsConfig } from './upstream.js';

export type AuthConfig =
  JwtConfig | ApiKeyConfig | BasicConfig | ForwardAuthConfig | PluginAuthConfig;

/** A URL that Axon asks on its own behalf. */
export interface AuthEndpoint {
  readonly origin: Origin;
  /** Path and query. */
  readonly target: string;
  readonly tls: UpstreamTlsConfig;
  /** For the whole exchange. */
  readonly timeoutMs: number;
}

/** For the kinds whose credential Axon checks itself. Header names are in lower case. */
export interface CredentialConfig {
  readonly realm: string;
  /** Tells the upstream who the client is. */
  readonly identityHeader?: string;
  readonly hideCredentials: boolean;
}

export type JwtKeyConfig =
  | { readonly kind: 'secret'; readonly secret: string }
  | { readonly kind: 'public'; readonly pem: string }
  | { readonly kind: 'jwks'; readonly endpoint: AuthEndpoint; readonly refreshMs: number };

export interface JwtConfig extends CredentialConfig {
  readonly type: 'jwt';
  readonly key: JwtKeyConfig;
  /** An empty list accepts any. */
  readonly issuers: readonly string[];
  readonly audiences: readonly string[];
  /** All are needed. */
  readonly scopes: readonly string[];
  readonly clockSkewMs: number;
  readonly requireExpiry: boolean;
  readonly claimsToHeaders: readonly (readonly [claim: string, header: string])[];
}

export interface ApiKeyConfig extends CredentialConfig {
  readonly type: 'api_key';
  readonly header: string;
  readonly keys: readonly (readonly [name: string, key: string])[];
}

export interface BasicConfig extends CredentialConfig {
  readonly type: 'basic';
  readonly users: readonly (readonly [name: string, bcryptHash: string])[];
}

export interface ForwardAuthConfig {
  readonly type: 'forward';
  readonly endpoint: AuthEndpoint;
  /** Lower case. The first one's value is the identity. */
  readonly copyHeaders: readonly string[];
}
