import { Failure } from '../../failure.js';
import { joinField, toFieldValue } from '../../http/fields.js';
import type { Call } from '../../lifecycle/call.js';
import type { CredentialConfig } from '../../model/auth.js';
import type { AuthCrypto } from '../../ports/auth.js';
import type { OriginConnector } from '../../ports/index.js';
import type { CompileContext, Lazy } from '../../runtime/context.js';
import type { PluginPorts } from '../plugins/instance.js';

export interface AuthPorts extends PluginPorts {
  readonly authCrypto: Lazy<AuthCrypto>;
  readonly origins: OriginConnector;
}

export type AuthContext = CompileContext<AuthPorts>;

export interface Identity {
  /** What `by = "identity"` counts, as a field value. Absent when the credential names no one. */
  readonly id: string | undefined;
  /** Added to the request, in place of any fields of the same names. */
  readonly headers: readonly string[];
}

/** `answered`: the authenticator has sent a refusal of its own. */
export type AuthResult = Identity | Failure | 'answered';

export type Authenticator = (call: Call) => AuthResult | Promise<AuthResult>;

export function identify(name: string | undefined, { identityHeader }: CredentialConfig): Identity {
  const id = name === undefined ? undefined : toFieldValue(name);
  return { id, headers: identityHeader && id !== undefined ? [identityHeader, id] : [] };
}

/** Repeated fields are joined and so refused: an upstream might believe the unchecked one. */
export function authorizationOf(call: Call): string {
  return joinField(call.headers, 'authorization') ?? '';
}

export function unauthenticated(detail: string, challenge: string): Failure {
  return new Failure('unauthenticated', detail, { headers: ['WWW-Authenticate', challenge] });
}

export function unavailable(detail: string): Failure {
  return new Failure('auth_unavailable', detail, { headers: ['Retry-After', '1'] });
}
