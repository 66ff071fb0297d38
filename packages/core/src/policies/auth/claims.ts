import { toFieldValue, type Fields } from '../../http/fields.js';
import type { JwtConfig } from '../../model/auth.js';
import type { Claims } from '../../ports/auth.js';

function member(value: unknown, name: string): unknown {
  const has = typeof value === 'object' && value !== null && Object.hasOwn(value, name);
  return has ? (value as Claims)[name] : undefined;
}

/** A list of texts is joined by commas, and anything else but text is JSON. */
export function claimText(claims: Claims, name: string): string | undefined {
  // A name such as "https://example.com/roles" has dots of its own, so it is tried whole first.
  const value = member(claims, name) ?? name.split('.').reduce(member, claims);
  if (value === undefined || value === null) return undefined;
  const items: unknown[] = Array.isArray(value) ? value : [value];
  return items.every((item) => typeof item === 'string') ? items.join(',') : JSON.stringify(value);
}

export function claimFields(claims: Claims, { claimsToHeaders }: JwtConfig): Fields {
  return claimsToHeaders.flatMap(([claim, header]) => {
    const text = claimText(claims, claim);
    return text === undefined ? [] : [header, toFieldValue(text).replace(/^[ \t]+|[ \t]+$/g, '')];
  });
}

/** Issuers grant scopes in `scope` or `scp`, as one text or as a list. */
export function grantsScopes({ scope, scp }: Claims, needed: readonly string[]): boolean {
  const granted = [scope, scp].flatMap((value): unknown =>
    typeof value === 'string' ? value.split(' ') : value,
  );
  return needed.every((name) => granted.includes(name));
}
