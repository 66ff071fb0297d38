export type Claims = Readonly<Record<string, unknown>>;

export interface TokenRules {
  /** An empty list accepts any. */
  readonly issuers: readonly string[];
  readonly audiences: readonly string[];
  readonly clockSkewMs: number;
  readonly requireExpiry: boolean;
}

export type TokenCheck =
  | { readonly claims: Claims }
  /** `problem` holds nothing of the token. With `unknownKey`, newer keys might verify it. */
  | { readonly problem: string; readonly unknownKey: boolean };

/** Keys that verify tokens, each by the algorithms of its own type alone. */
export interface TokenKeys {
  /** Never rejects. */
  verify(token: string, rules: TokenRules, wallTime: number): Promise<TokenCheck>;
}

/** Checks passwords away from the event loop, taking clients in turn. */
export interface PasswordChecker {
  /** Never rejects. `busy`: the queue is full, or the check could not be made. */
  check(password: string, hash: string, client: string): Promise<boolean | 'busy'>;
  dispose(): Promise<void>;
}

export interface AuthCrypto {
  /** The SHA-256 of a string of bytes. */
  digest(bytes: string): string;
  secretKey(secret: string): TokenKeys;
  publicKey(pem: string): TokenKeys;
  /** Throws unless the text is a JSON Web Key Set. */
  keySet(json: string): TokenKeys;
  passwordChecker(): PasswordChecker;
}
