import type { AuthConfig } from './auth.js';

/** The policies that decide who is served, and that edit what passes. */
export interface RequestPolicies {
  readonly cors?: CorsConfig;
  readonly ipFilter?: IpFilterConfig;
  readonly auth?: AuthConfig;
  readonly requestHeaders?: HeaderActionConfig;
  readonly responseHeaders?: HeaderActionConfig;
  readonly requestBody?: BodyActionConfig;
  readonly responseBody?: BodyActionConfig;
  /** An upstream's `Location` goes out as it came. */
  readonly keepLocation?: boolean;
}

/** In each list, `*` stands for any. */
export interface CorsConfig {
  readonly origins: readonly string[];
  readonly credentials: boolean;
  readonly methods: readonly string[];
  /** Lower case. */
  readonly headers: readonly string[];
  readonly expose: readonly string[];
  readonly maxAgeMs: number;
}

/** CIDR ranges, or `unix`. */
export interface IpFilterConfig {
  /** When empty, all that is not denied. */
  readonly allow: readonly string[];
  readonly deny: readonly string[];
}

/** Every part that is present must hold. */
export interface ActionCondition {
  readonly pathMatches?: string;
  /** Upper case. */
  readonly methods?: readonly string[];
  /** The name is in lower case. */
  readonly header?: { readonly name: string; readonly valueMatches?: string };
}

export interface HeaderActionConfig {
  /** The name as written, and a value that may hold `{placeholders}`. */
  readonly add: readonly (readonly [string, string])[];
  readonly remove: readonly string[];
  readonly condition?: ActionCondition;
}

export interface BodyActionConfig {
  readonly format: 'text' | 'json';
  /** Text, or serialised JSON. It may hold `{placeholders}`. */
  readonly content: string;
  readonly condition?: ActionCondition;
}
