export interface AcmeConfig {
  /** In lower-case ASCII, without duplicates or wildcards. */
  readonly domains: readonly string[];
  readonly email?: string;
  readonly cacheDir: string;
  /** The CA's directory URL. */
  readonly directory: string;
  /** PEM. The authorities trusted for the directory's own HTTPS, in place of the system's. */
  readonly ca?: string;
  /** External Account Binding. The key is in base64url. */
  readonly eab?: { readonly kid: string; readonly hmacKey: string };
}
