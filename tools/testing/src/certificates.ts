import { execFileSync } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { isIP } from 'node:net';
import { join } from 'node:path';

export interface TestCertificate {
  readonly certPath: string;
  readonly keyPath: string;
  readonly cert: string;
  readonly key: string;
}

export interface CertificateOptions {
  /** DNS names and IP addresses. Default: localhost and 127.0.0.1. */
  readonly names?: readonly string[];
  /** In openssl's form, such as `/O=Example/CN=client`. Default: the first name. */
  readonly subject?: string;
  readonly keyType?: 'ecdsa' | 'rsa';
  /** Default: self-signed. */
  readonly issuer?: TestCertificate;
  readonly isCa?: boolean;
  readonly days?: number;
  /** Further X.509 extensions, in openssl's form. */
  readonly extensions?: readonly string[];
}

/** Makes a certificate and its key in `dir` with the openssl command. */
export function makeCertificate(dir: string, options: CertificateOptions = {}): TestCertificate {
  const { names = ['localhost', '127.0.0.1'], issuer, isCa = false, days = 90 } = options;
  const id = randomUUID().slice(0, 8);
  const certPath = join(dir, `${id}.crt`);
  const keyPath = join(dir, `${id}.key`);
  const altNames = names.map((name) => `${isIP(name) ? 'IP' : 'DNS'}:${name}`).join(',');
  const extensions = [
    `basicConstraints=critical,CA:${isCa ? 'TRUE' : 'FALSE'}`,
    ...(isCa ? ['keyUsage=critical,keyCertSign,cRLSign,digitalSignature'] : []),
    ...(isCa || altNames === '' ? [] : [`subjectAltName=${altNames}`]),
    ...(options.extensions ?? []),
  ];
  const newKey =
    options.keyType === 'rsa' ? ['rsa:2048'] : ['ec', '-pkeyopt', 'ec_paramgen_curve:P-256'];
  const subject = options.subject ?? `/CN=${isCa ? `Test CA ${id}` : (names[0] ?? id)}`;
  execFileSync(
    'openssl',
    [
      ...['req', '-x509', '-nodes', '-utf8', '-newkey', ...newKey, '-subj', subject],
      ...['-days', String(days), '-keyout', keyPath, '-out', certPath],
      ...(issuer ? ['-CA', issuer.certPath, '-CAkey', issuer.keyPath] : []),
      ...extensions.flatMap((extension) => ['-addext', extension]),
    ],
    { stdio: 'pipe' },
  );
  const read = (path: string) => readFileSync(path, 'utf8');
  return { certPath, keyPath, cert: read(certPath), key: read(keyPath) };
}
